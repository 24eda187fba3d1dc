import { badFile, located, setting } from '../faults.ts';
import type { InspectedFile } from '../input-file.ts';
import type { ReadOptions } from '../options.ts';
import { type Header, isFiller, readHeader } from '../read-header.ts';
import { type Row, spellNumber, type TextTable } from '../rows.ts';
import { splitAtHeader } from '../sniff.ts';
import type { CellValue } from './cell-values.ts';
import { chooseSheet } from './choose-sheet.ts';
import { describeCell, readSheet, type SheetRow } from './sheet-reader.ts';
import { openWorkbook, type Sheet } from './workbook.ts';

const RECALCULATE = 'Open the workbook in a spreadsheet program, and save it again.';

/** The columns of a sheet that its table takes up. */
interface Span {
  readonly first: number;
  readonly width: number;
}

function measureSpan(opening: readonly SheetRow[], { columns = [] }: ReadOptions): Span {
  const first = Math.min(...opening.map(({ cells }) => cells.findIndex(Boolean)));
  const end = Math.max(...opening.map(({ cells }) => cells.length));
  if (columns.length === 0) return { first, width: end - first };
  // Without a header, an empty first column may be one of those that are named.
  return { first: end <= columns.length ? 0 : first, width: columns.length };
}

function toRow({ line, cells }: SheetRow, { first, width }: Span, options: ReadOptions): Row {
  const values = Array.from({ length: width }, (_, position) => cells[first + position]);
  return {
    line,
    cells: values.map((value) => (value?.kind === 'number' ? spellNumber(value.text, options) : (value?.text ?? ''))),
    kinds: values.map((value) => value?.kind),
  };
}

/** Refuses or notes what a sheet holds besides plain values. Each kind of note is given once, for its first cell. */
class SheetChecker {
  readonly #noted = new Set<string>();

  constructor(
    readonly label: string | undefined,
    readonly sheet: Sheet,
    readonly span: Span,
    readonly options: ReadOptions,
    readonly notes: Set<string>,
  ) {}

  /** Gives the row with `#N/A` made empty. `names` has the name of each column of the span. */
  checkRow(row: SheetRow, names: readonly string[]): SheetRow {
    if (row.isHidden) this.#note('hidden', row.line, 'It is hidden or filtered out. Such rows are loaded too.');
    const cells = row.cells.map((value, column) => {
      const name = names[column - this.span.first];
      if (name !== undefined) return value?.problem ? this.#checkProblem(value, row.line, column, name) : value;
      const fault = `${describeCell(this.sheet, row.line, column)} has a value outside the table's columns.`;
      throw badFile({ file: this.label, row: row.line }, `${fault} Give its column a heading, or clear it.`);
    });
    return { ...row, cells };
  }

  /** A value that is merged down over several rows is stored in the first alone. */
  checkMerge(range: string, header: Header): void {
    const [top = 0, bottom = 0] = range.split(':').map((cell) => Number(cell.replace(/\D/g, '')));
    if (top <= header.line || bottom <= top) return;
    const advice = 'If it belongs in each, unmerge the cells and fill it down.';
    this.#note(
      'merged',
      top,
      `Cells are merged from here to row ${bottom}, and only the first has the value. ${advice}`,
    );
  }

  #checkProblem(value: CellValue, line: number, column: number, name: string): CellValue | undefined {
    const cell = describeCell(this.sheet, line, column);
    const place = { file: this.label, row: line, column: name };
    if (value.problem === 'uncalculated') {
      throw badFile(place, `${cell} has a formula whose result was never saved. ${RECALCULATE}`);
    }
    if (value.problem === 'placeholder') {
      const doubt = `${cell} has a formula with the saved result 0, and may never have been calculated.`;
      this.#note('placeholder', line, `${doubt} ${RECALCULATE}`);
      return value;
    }
    if (this.options.types?.get(name)?.type === 'text') return value;
    if (value.text === '#N/A') {
      this.#note('missing', line, `${cell} has the error #N/A. Such cells are read as empty.`);
      return undefined;
    }
    const advice = `Correct it, or set ${setting('types', `${name}:text`)}.`;
    throw badFile(place, `${cell} has the error ${value.text.slice(0, 20)}. ${advice}`, 'types');
  }

  #note(kind: string, line: number, message: string): void {
    if (!this.#noted.has(kind)) this.notes.add(located({ file: this.label, row: line }, message));
    this.#noted.add(kind);
  }
}

/** One sheet of an .xlsx workbook. Rows keep the sheet's own numbers, so an empty row is a gap between them. */
export async function sheetTable(
  file: InspectedFile,
  { options, signal }: { readonly options: ReadOptions; readonly signal?: AbortSignal | undefined },
  notes: Set<string>,
): Promise<TextTable> {
  const { label } = file;
  const workbook = await openWorkbook(file, signal);
  const { sheet, opening } = await chooseSheet(workbook, options.sheet, notes);
  const span = measureSpan(opening, options);
  const checker = new SheetChecker(label, sheet, span, options, notes);
  const openingRows = opening.map((row) => toRow(row, span, options));
  const { titles, table } = splitAtHeader(openingRows, options);
  const header = readHeader({ header: table[0], titles, fault: undefined }, label, options, notes);
  const headerRow = opening.find(({ line }) => line === header.line);
  if (headerRow) checker.checkRow({ ...headerRow, isHidden: false }, header.names);

  return {
    label,
    names: header.names,
    unnamed: header.unnamed,
    // Text in a sheet is read as it would be if it were copied out, which puts tabs between the cells.
    delimiter: '\t',
    async *rows(onRead) {
      for await (const { rows, merges, share } of readSheet(workbook, sheet)) {
        for (const range of merges) checker.checkMerge(range, header);
        onRead(share * file.bytes);
        yield rows
          .filter(({ line }) => line > header.line)
          .map((row) => toRow(checker.checkRow(row, header.names), span, options))
          .filter((row) => !isFiller(row, header));
      }
    },
  };
}

import { MAX_COLUMNS, MAX_ROW_CHARACTERS } from '../../../limits.ts';
import { invalidFile } from '../../file-errors.ts';
import { unpackedTooLargeError } from '../../input/gunzip.ts';
import { damagedWorkbookError } from './archive.ts';
import { type CellValue, readCell } from './cell-values.ts';
import { isColumnTotal } from './formulas.ts';
import { RichTextCollector, unescapeText } from './strings.ts';
import type { Sheet, Workbook } from './workbook.ts';
import { isTrueAttribute, streamXml, type XmlAttributes, type XmlListener } from './xml.ts';

/** A row that has a value. `cells` is indexed by column, with holes for the empty cells. */
export interface SheetRow {
  readonly line: number;
  readonly cells: readonly (CellValue | undefined)[];
  readonly characters: number;
  readonly isHidden: boolean;
}

export interface SheetBatch {
  readonly rows: readonly SheetRow[];
  /** Ranges of merged cells, such as `A2:A5`. They come after the last row. */
  readonly merges: readonly string[];
  /** The fraction of the sheet that was read for this batch, from 0 to 1. */
  readonly share: number;
}

/** This is Excel's own limit. */
const MAX_FORMULA_CHARACTERS = 8192;
const LETTER_A = 'A'.charCodeAt(0);

/** Returns the column index in a cell's reference: `B7` is in column 1. */
function parseColumn(reference: string): number {
  let column = 0;
  for (const letter of /^[A-Z]{0,4}/.exec(reference.toUpperCase())?.[0] ?? '') {
    column = column * 26 + letter.charCodeAt(0) - LETTER_A + 1;
  }
  return column - 1;
}

function formatColumnLetters(column: number): string {
  const last = String.fromCharCode(LETTER_A + (column % 26));
  return column < 26 ? last : formatColumnLetters(Math.floor(column / 26) - 1) + last;
}

/** Names a cell as a spreadsheet's user would find it: `Cell B7 of the sheet "Sales"`. */
export function describeCell(sheet: Sheet, line: number, column: number): string {
  return `Cell ${formatColumnLetters(column)}${line} of the sheet ${JSON.stringify(sheet.name)}`;
}

/** Builds rows from a sheet's XML. The size that a sheet claims is ignored: only cells with a value take memory. */
class RowBuilder implements XmlListener {
  readonly rows: SheetRow[] = [];
  readonly merges: string[] = [];
  readonly #inlineText: RichTextCollector;
  #row = { line: 0, cells: [] as CellValue[], characters: 0, isHidden: false };
  #cell = { type: 'n', style: 0, hasFormula: false, value: undefined as string | undefined };
  #column = -1;
  #formula = '';
  #isInFormula = false;
  #isInValue = false;
  #isInData = false;
  #characters = 0;

  constructor(
    readonly workbook: Workbook,
    readonly sheet: Sheet,
  ) {
    this.#inlineText = new RichTextCollector(workbook.archive.file.label);
  }

  /** In a sheet's XML, `c` is a cell, `v` its value, `f` its formula, and `is` an inline string. */
  open(element: string, attributes: XmlAttributes): void {
    if (element === 'sheetData') this.#isInData = true;
    else if (element === 'mergeCell') this.merges.push(attributes.ref ?? '');
    if (!this.#isInData) return;
    if (element === 'c') {
      this.#startCell(attributes);
    } else if (element === 'row') {
      this.#startRow(attributes);
    } else if (element === 'f') {
      this.#cell.hasFormula = true;
      this.#isInFormula = true;
    } else if (element === 'v') {
      this.#isInValue = true;
      this.#cell.value = '';
    } else {
      this.#inlineText.open(element);
    }
  }

  text(text: string): void {
    if (this.#isInValue) this.#cell.value += text;
    else if (this.#isInFormula) this.#formula = (this.#formula + text).slice(0, MAX_FORMULA_CHARACTERS);
    else this.#inlineText.add(text);
  }

  close(element: string): void {
    if (!this.#isInData) return;
    if (element === 'c') {
      this.#endCell();
    } else if (element === 'f') {
      this.#isInFormula = false;
    } else if (element === 'v') {
      this.#isInValue = false;
      this.#cell.value = unescapeText(this.#cell.value ?? '');
    } else if (element === 'is') {
      this.#cell.value = this.#inlineText.take();
    } else if (element === 'row' && this.#row.cells.length > 0) {
      this.rows.push(this.#row);
    } else if (element === 'sheetData') {
      this.#isInData = false;
    } else {
      this.#inlineText.close(element);
    }
  }

  #startRow({ r: rowNumber, hidden }: XmlAttributes): void {
    const line = rowNumber === undefined ? this.#row.line + 1 : Number(rowNumber);
    if (!Number.isSafeInteger(line) || line <= this.#row.line) {
      throw damagedWorkbookError(this.workbook.archive.file, `the rows of ${this.sheet.part} are out of order.`);
    }
    this.#row = { line, cells: [], characters: 0, isHidden: isTrueAttribute(hidden) };
    this.#column = -1;
  }

  #startCell({ r: reference, t: type = 'n', s: style = '0' }: XmlAttributes): void {
    this.#column = reference === undefined ? this.#column + 1 : parseColumn(reference);
    this.#formula = '';
    this.#cell = { type, style: Number(style), hasFormula: false, value: undefined };
  }

  #endCell(): void {
    const value = readCell(this.#cell, this.workbook);
    if (value.text === '') return;
    const { file } = this.workbook.archive;
    const row = this.#row;
    if (this.#column < 0 || value.problem === 'damaged') {
      throw damagedWorkbookError(file, `row ${row.line} of ${this.sheet.part} has a cell that cannot be read.`);
    }
    const location = { file: file.label, row: row.line };
    if (this.#column >= MAX_COLUMNS) {
      const cell = describeCell(this.sheet, row.line, this.#column);
      throw invalidFile(location, `${cell} lies beyond the limit of ${MAX_COLUMNS} columns.`);
    }
    const isTotal = this.#formula !== '' && isColumnTotal(this.#formula, formatColumnLetters(this.#column), row.line);
    row.cells[this.#column] = isTotal ? { ...value, isTotal } : value;
    row.characters += value.text.length;
    if (row.characters > MAX_ROW_CHARACTERS) throw invalidFile(location, 'The row is over the limit of 1 MB.');
    // Millions of cells may share one long string, so the sizes in the archive do not bound the amount of text.
    this.#characters += value.text.length;
    if (this.#characters > file.maxUnpackedBytes) throw unpackedTooLargeError(file);
  }
}

/** Reads a sheet's rows in batches, none of which holds much more text than one row may. */
export async function* readSheet(workbook: Workbook, sheet: Sheet): AsyncGenerator<SheetBatch> {
  const builder = new RowBuilder(workbook, sheet);
  const size = workbook.archive.getUnpackedSize(sheet.part);
  for await (const bytes of streamXml(workbook.archive, sheet.part, builder)) {
    let rows: SheetRow[] = [];
    let characters = 0;
    for (const row of builder.rows.splice(0)) {
      rows.push(row);
      characters += row.characters;
      if (characters < MAX_ROW_CHARACTERS) continue;
      yield { rows, merges: [], share: 0 };
      rows = [];
      characters = 0;
    }
    yield { rows, merges: builder.merges.splice(0), share: bytes / size };
  }
}

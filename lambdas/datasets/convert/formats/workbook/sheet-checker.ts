import { formatOption, invalidFile, prefixLocation } from '../../file-errors.ts';
import type { ReadOptions } from '../../options.ts';
import { mayBeSameUnit } from '../../values/units.ts';
import type { TableHeader } from '../read-header.ts';
import type { CellValue } from './cell-values.ts';
import { describeCell, type SheetRow } from './sheet-reader.ts';
import type { Sheet } from './workbook.ts';

const RECALCULATE_ADVICE = 'Open the workbook in a spreadsheet program, and save it again.';

/** The columns of a sheet that its table takes up. */
export interface ColumnSpan {
  readonly first: number;
  readonly width: number;
}

/** Refuses or notes what a sheet holds besides plain values. Each kind of note is given once, for its first cell. */
export class SheetChecker {
  readonly #noted = new Set<string>();
  /** The units that the formats of each column show, by the column's name. */
  readonly #units = new Map<string, Set<string>>();

  constructor(
    readonly label: string | undefined,
    readonly sheet: Sheet,
    readonly span: ColumnSpan,
    readonly options: ReadOptions,
    readonly notes: Set<string>,
  ) {}

  /** Checks a row, and returns it with its `#N/A` cells emptied. `names` has the name of each column of the span. */
  checkRow(row: SheetRow, names: readonly string[]): SheetRow {
    if (row.isHidden) this.#note('hidden', row.line, 'It is hidden or filtered out. Such rows are loaded too.');
    const cells = row.cells.map((value, column) => {
      const name = names[column - this.span.first];
      if (name === undefined) {
        const problem = `${describeCell(this.sheet, row.line, column)} has a value outside the table's columns.`;
        throw invalidFile({ file: this.label, row: row.line }, `${problem} Give its column a heading, or clear it.`);
      }
      if (value?.unit) this.#checkUnit(value.unit, row.line, name);
      return value?.problem ? this.#checkProblem(value, row.line, column, name) : value;
    });
    return { ...row, cells };
  }

  /** Notes cells that are merged down over several rows, since only the first of those rows stores the value. */
  checkMerge(range: string, header: TableHeader): void {
    const [top = 0, bottom = 0] = range.split(':').map((cell) => Number(cell.replace(/\D/g, '')));
    if (top <= header.line || bottom <= top) return;
    const advice = 'If it belongs in each, unmerge the cells and fill it down.';
    this.#note(
      'merged',
      top,
      `Cells are merged from here to row ${bottom}, and only the first has the value. ${advice}`,
    );
  }

  #checkUnit(unit: string, line: number, name: string): void {
    const units = this.#units.get(name) ?? new Set();
    if (units.has(unit) || this.#noted.has(`unit of ${name}`)) return;
    const other = [...units].find((earlier) => !mayBeSameUnit(earlier, unit));
    this.#units.set(name, units.add(unit));
    if (other === undefined) return;
    const warning = `The column ${name} is formatted in ${unit} here and in ${other} above, so a sum would mix the two.`;
    this.#note(`unit of ${name}`, line, `${warning} Give the currency, unit or sign a column of its own.`);
  }

  #checkProblem(value: CellValue, line: number, column: number, name: string): CellValue | undefined {
    const cell = describeCell(this.sheet, line, column);
    const location = { file: this.label, row: line, column: name };
    if (value.problem === 'uncalculated') {
      throw invalidFile(location, `${cell} has a formula whose result was never saved. ${RECALCULATE_ADVICE}`);
    }
    if (value.problem === 'placeholder') {
      const warning = `${cell} has a formula with the saved result 0, and may never have been calculated.`;
      this.#note('placeholder', line, `${warning} ${RECALCULATE_ADVICE}`);
      return value;
    }
    if (this.options.types?.get(name)?.type === 'text') return value;
    if (value.text === '#N/A') {
      this.#note('missing', line, `${cell} has the error #N/A. Such cells are read as empty.`);
      return undefined;
    }
    const advice = `Correct it, or set ${formatOption('types', `${name}:text`)}.`;
    throw invalidFile(location, `${cell} has the error ${value.text.slice(0, 20)}. ${advice}`, 'types');
  }

  #note(kind: string, line: number, message: string): void {
    if (!this.#noted.has(kind)) this.notes.add(prefixLocation({ file: this.label, row: line }, message));
    this.#noted.add(kind);
  }
}

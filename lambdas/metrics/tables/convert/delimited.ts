import { decode, UNDECODABLE } from './encoding.ts';
import { badFile, setting, shown } from './faults.ts';
import type { ReadOptions } from './options.ts';
import { isFiller, readHeader } from './read-header.ts';
import { checkDecoded, type Row, type TextTable } from './rows.ts';
import { isNumber, sniff } from './sniff.ts';
import { SplitError, Splitter } from './splitter.ts';
import type { TextFile } from './text-file.ts';

const TOTAL = /^(?:(?:grand )?totals?|sum|summe|gesamt|totaal|totale|totalt):?$/i;

/** A row with a value too many or too few has the others under the wrong headings, or was cut short. */
function checkLength({ line, cells }: Row, { label, names }: TextTable, named: number): void {
  if (cells.length >= named && !cells.slice(names.length).some(Boolean)) return;
  const counts = `The row has ${cells.length} ${cells.length === 1 ? 'value' : 'values'}, and the header ${named}.`;
  if (cells.length < named) throw badFile({ file: label, row: line, column: names[cells.length] }, counts);
  const advice = 'This is the last column. Put quotes around a value that holds the delimiter.';
  throw badFile({ file: label, row: line, column: names.at(-1) }, `${counts} ${advice}`);
}

/** Left in, it would double every sum. */
function isTotals({ cells }: Row): boolean {
  const [label = '', ...values] = cells.filter(Boolean);
  return TOTAL.test(label) && values.length > 0 && values.every(isNumber);
}

/** CSV, TSV and their like. */
export function delimitedTable(file: TextFile, options: ReadOptions, notes: Set<string>): TextTable {
  const { label, encoding } = file;
  const shape = sniff(file.opening, file.isShort, options);
  if (shape.header) checkDecoded(shape.header, { label, names: [] }, encoding);
  const header = readHeader(shape, label, options, notes);
  const { names, width: named } = header;

  async function* allRows(onRead: (bytes: number) => void): AsyncGenerator<Row[]> {
    const splitter = new Splitter(shape.delimiter);
    let damaged = false;
    for await (const { text, bytes } of decode(file, encoding)) {
      const rows: Row[] = [];
      try {
        splitter.split(text, bytes === 0, rows);
      } catch (error) {
        if (!(error instanceof SplitError)) throw error;
        throw badFile({ file: label, row: error.line, column: names[error.position] }, error.message);
      }
      damaged ||= text.includes(UNDECODABLE);
      if (damaged) for (const row of rows) checkDecoded(row, table, encoding);
      onRead(bytes);
      yield rows.filter((row) => row.line > header.line && !isFiller(row, header));
    }
  }

  function keepsLast(row: Row): boolean {
    if (!isTotals(row) || options.totals_row === 'keep') return true;
    if (options.totals_row === 'skip') return false;
    const position = row.cells.findIndex(Boolean);
    const fault = `${shown(row.cells[position] ?? '')} looks like a row of totals, which would count everything twice.`;
    const place = { file: label, row: row.line, column: names[position] };
    throw badFile(place, `${fault} Set ${setting('totals_row', 'skip or keep')}.`, 'totals_row');
  }

  const table: TextTable = {
    label,
    names,
    unnamed: header.unnamed,
    delimiter: shape.delimiter,
    async *rows(onRead) {
      const checked = (rows: Row[]): Row[] => {
        for (const row of rows) if (row.cells.length !== names.length) checkLength(row, table, named);
        return rows;
      };
      let last: Row | undefined;
      for await (const rows of allRows(onRead)) {
        if (last) rows.unshift(last);
        last = rows.pop();
        yield checked(rows);
      }
      if (last && keepsLast(last)) yield checked([last]);
    },
  };
  return table;
}

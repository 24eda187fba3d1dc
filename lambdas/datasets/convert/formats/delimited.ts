import { invalidFile } from '../file-errors.ts';
import { decodeFile, UNDECODABLE } from '../input/encoding.ts';
import type { TextFile } from '../input/text-file.ts';
import type { ReadOptions } from '../options.ts';
import { checkDecoded, type ShortRowHandler, type TextRow, type TextTable } from '../rows.ts';
import { isFillerRow, readHeader } from './read-header.ts';
import { RowSplitter, SplitError } from './row-splitter.ts';
import { sniffLayout } from './sniff.ts';

/** A row with a value too many or too few has the others under the wrong headings, or was cut short. */
function checkLength(row: TextRow, { label, names }: TextTable, named: number, onShortRow?: ShortRowHandler): void {
  const { line, cells } = row;
  if (cells.length >= named && !cells.slice(names.length).some(Boolean)) return;
  const counts = `The row has ${cells.length} ${cells.length === 1 ? 'value' : 'values'}, and the header ${named}.`;
  if (cells.length < named) {
    const fault = invalidFile({ file: label, row: line, column: names[cells.length] }, counts);
    if (!onShortRow) throw fault;
    onShortRow(row, fault);
    return;
  }
  const advice = 'This is the last column. Put quotes around a value that holds the delimiter.';
  throw invalidFile({ file: label, row: line, column: names.at(-1) }, `${counts} ${advice}`);
}

/** CSV, TSV and their like. */
export function openDelimitedTable(file: TextFile, options: ReadOptions, notes: Set<string>): TextTable {
  const { label, encoding } = file;
  const shape = sniffLayout(file.opening, file.isOpeningWholeFile, options);
  if (shape.header) checkDecoded(shape.header, { label, names: [] }, encoding);
  const header = readHeader(shape, label, options, notes);
  const { names, width: named } = header;

  async function* allRows(onRead: (bytes: number) => void): AsyncGenerator<TextRow[]> {
    const splitter = new RowSplitter(shape.delimiter);
    let damaged = false;
    for await (const { text, bytes } of decodeFile(file, encoding)) {
      const rows: TextRow[] = [];
      try {
        splitter.split(text, bytes === 0, rows);
      } catch (error) {
        if (!(error instanceof SplitError)) throw error;
        throw invalidFile({ file: label, row: error.line, column: names[error.position] }, error.message);
      }
      damaged ||= text.includes(UNDECODABLE);
      if (damaged) for (const row of rows) checkDecoded(row, table, encoding);
      onRead(bytes);
      yield rows.filter((row) => row.line > header.line && !isFillerRow(row, header));
    }
  }

  const table: TextTable = {
    label,
    names,
    unnamed: header.unnamed,
    delimiter: shape.delimiter,
    async *rows(onRead, onShortRow) {
      for await (const rows of allRows(onRead)) {
        for (const row of rows) if (row.cells.length !== names.length) checkLength(row, table, named, onShortRow);
        yield rows;
      }
    },
  };
  return table;
}

import { escapeForTerminal } from './terminal.ts';

function cell(value: unknown): string {
  if (value === null || value === undefined) return '';
  return escapeForTerminal(typeof value === 'object' ? JSON.stringify(value) : String(value));
}

/** Aligned columns under a ruled heading, with no last newline. Null is an empty cell. */
export function formatTable(columns: string[], rows: unknown[][]): string {
  const heading = columns.map(cell);
  const body = rows.map((row) => columns.map((_, at) => cell(row[at])));
  const widths = heading.map((name, at) =>
    body.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), name.length),
  );
  const line = (cells: string[]): string => cells.map((text, at) => text.padEnd(widths[at] ?? 0)).join('  ');
  return [heading, widths.map((width) => '-'.repeat(width)), ...body].map((cells) => line(cells).trimEnd()).join('\n');
}

import { escapeForTerminal } from './terminal.ts';

function formatCell(value: unknown): string {
  if (value === null || value === undefined) return '';
  return escapeForTerminal(typeof value === 'object' ? JSON.stringify(value) : String(value));
}

/** Formats aligned columns under a ruled heading, with no final newline. Null is shown as an empty cell. */
export function formatTable(columns: string[], rows: unknown[][]): string {
  const heading = columns.map(formatCell);
  const body = rows.map((row) => columns.map((_, index) => formatCell(row[index])));
  const widths = heading.map((name, index) =>
    body.reduce((widest, row) => Math.max(widest, row[index]?.length ?? 0), name.length),
  );
  const rule = widths.map((width) => '-'.repeat(width));
  const formatLine = (cells: string[]): string => {
    const padded = cells.map((text, index) => text.padEnd(widths[index] ?? 0));
    return padded.join('  ').trimEnd();
  };
  return [heading, rule, ...body].map(formatLine).join('\n');
}

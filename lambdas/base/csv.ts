/** A spreadsheet runs a cell that starts with one of these as a formula. Some trim the spaces before it. */
const FORMULA_START = /^ *[=+\-@\t\r]/;

/**
 * Where the comma is the decimal mark, a spreadsheet splits a file at semicolons. It then does not see our quotes as
 * the start of a cell, so any semicolon or line break in a text starts a new cell, and quotes after it are dropped.
 */
const FORMULA_AFTER_BREAK = /(?<=[;\r\n])(?=[ "]*[=+\-@\t])/g;

function escapeFormulas(text: string): string {
  const escaped = text.replace(FORMULA_AFTER_BREAK, "'");
  return FORMULA_START.test(text) ? `'${escaped}` : escaped;
}

function formatValue(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'string') return escapeFormulas(value);
  return typeof value === 'object' ? escapeFormulas(JSON.stringify(value)) : String(value);
}

function formatCell(value: unknown): string {
  const text = formatValue(value);
  // Empty text is quoted, which tells it from NULL.
  return value === '' || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function formatLine(row: readonly unknown[]): string {
  const line = row.map(formatCell).join(',');
  // Split at semicolons, a negative number and the text after it are one cell. After a space it is still a number.
  return row.length > 1 && line.startsWith('-') ? ` ${line}\r\n` : `${line}\r\n`;
}

/**
 * RFC 4180, with a header. Arrays and objects become JSON. Text that a spreadsheet would run gets a `'` before it,
 * whether the spreadsheet splits at commas or at semicolons.
 */
export function toCsv(columns: readonly string[], rows: readonly (readonly unknown[])[]): string {
  return [columns, ...rows].map(formatLine).join('');
}

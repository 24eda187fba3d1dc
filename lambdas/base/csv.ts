/** A spreadsheet runs a cell as a formula if it starts with one of these characters. Some ignore leading spaces. */
const FORMULA_START = /^ *[=+\-@\t\r]/;

/**
 * In locales with a decimal comma, a spreadsheet splits a file at semicolons. It then does not see our quotes as the
 * start of a cell, so any semicolon or line break in a text starts a new cell, and quotes after it are dropped.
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
  // Empty text is quoted, to distinguish it from NULL.
  return value === '' || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function formatLine(row: readonly unknown[]): string {
  const line = row.map(formatCell).join(',');
  // If the file is split at semicolons, a leading negative number and the text after it become one cell, which looks
  // like a formula. A space in front prevents that, and the number is still read as a number.
  return row.length > 1 && line.startsWith('-') ? ` ${line}\r\n` : `${line}\r\n`;
}

/**
 * Formats RFC 4180 CSV with a header row. Arrays and objects become JSON. Text that a spreadsheet would run as a
 * formula gets a `'` before it, whether the spreadsheet splits at commas or at semicolons.
 */
export function toCsv(columns: readonly string[], rows: readonly (readonly unknown[])[]): string {
  return [columns, ...rows].map(formatLine).join('');
}

// A formula that adds up other cells of its own column is the surest sign of a total.

const AGGREGATE_OF_RANGE = /^(?:(?:SUM|AVERAGE)\(|SUBTOTAL\(\d+, ?)\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)\)$/;
/** This is what Excel writes in the total row of a table, as in `SUBTOTAL(109,Sales[Amount])`. */
const TABLE_TOTAL = /^SUBTOTAL\(1\d\d,[^[\]]*\[[^[\]@]+\]\)$/;

/** Whether the formula of the cell in this column and row sums up other rows of the same column. */
export function isColumnTotal(formula: string, columnLetters: string, line: number): boolean {
  const [, letters, top, bottom] = AGGREGATE_OF_RANGE.exec(formula) ?? [];
  if (letters === undefined) return TABLE_TOTAL.test(formula);
  return letters === columnLetters && (Number(bottom) < line || Number(top) > line);
}

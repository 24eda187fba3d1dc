/** The SQL names a column that its tables lack. */
export class MissingColumn extends Error {
  override readonly name = 'MissingColumn';
  readonly column: string;
  /** The alias that it was looked for under. */
  readonly table: string | undefined;

  constructor(column: string, table: string | undefined) {
    super(table === undefined ? `There is no column "${column}".` : `"${table}" has no column "${column}".`);
    this.column = column;
    this.table = table;
  }
}

/** The SQL has no meaning over these tables, as with a sum of dates. The message holds none of their values. */
export class InvalidSql extends Error {
  override readonly name = 'InvalidSql';
}

import { ApiError } from '../../base/errors.ts';

/** The SQL names a column that its tables lack. */
export class MissingColumn extends Error {
  override readonly name = 'MissingColumn';
  readonly column: string;
  /** The alias of the table in which the column was looked for. */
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

/** Runs a step that fits the model's SQL to a tenant's tables. If they do not fit, the caller is told so. */
export function reportingMismatch<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (error instanceof MissingColumn) {
      const { column, table } = error;
      const message = `The model needs a column ${column}${table ? ` in ${table}` : ''}, and the data has none.`;
      throw new ApiError('DATA_MISMATCH', message, { column });
    }
    if (error instanceof InvalidSql) {
      throw new ApiError('DATA_MISMATCH', `The data does not fit the model. ${error.message}`);
    }
    throw error;
  }
}

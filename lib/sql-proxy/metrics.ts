// Describes and runs the statements that query the model, by calling the API.
import type { ApiClient, SqlPage } from './api.ts';
import type { BoundStatement, ClientStatement, StatementDescription, StatementResult } from './statement.ts';
import { encodeCell } from './wire/cells.ts';
import { decodeParameter } from './wire/parameters.ts';
import { type ColumnDescription, dataRow, isBinary } from './wire/replies.ts';
import { OIDS } from './wire/types.ts';

const describeColumns = ({ data, metadata }: SqlPage): ColumnDescription[] =>
  data.columns.map((name, index) => ({ name, oid: OIDS[metadata.column_types[index] ?? 'text'] }));

export async function describeMetricsQuery(
  api: ApiClient,
  { text }: ClientStatement,
  declaredOids: readonly number[],
  signal: AbortSignal,
): Promise<StatementDescription> {
  const page = await api.fetchPage({ sql: text, describe: true }, signal);
  const inferredOids = (page.metadata.parameter_types ?? []).map((type) => OIDS[type]);
  const oids = Array.from(
    { length: Math.max(declaredOids.length, inferredOids.length) },
    (_, index) => declaredOids[index] || inferredOids[index] || OIDS.text,
  );
  return { oids, columns: describeColumns(page) };
}

/** Runs a query. Each further page is fetched only when the client has taken the rows of the previous one. */
export async function runMetricsQuery(
  api: ApiClient,
  bound: BoundStatement,
  signal: AbortSignal,
): Promise<StatementResult> {
  const { statement, values, formats, resultFormats } = bound;
  const needsTypes = values.some((_, index) => isBinary(formats, index) && !bound.oids[index]);
  const { oids } = needsTypes ? await describeMetricsQuery(api, statement, bound.oids, signal) : bound;
  const params = values.map((bytes, index) => decodeParameter(bytes, oids[index] ?? 0, isBinary(formats, index)));
  const body = { sql: statement.text, params: params.length > 0 ? params : undefined };

  let page = await api.fetchPage(body, signal);
  let position = 0;
  const { column_types, timezone = 'UTC' } = page.metadata;
  async function next(signal: AbortSignal): Promise<Buffer | undefined> {
    const cursor = page.pagination.next_cursor;
    if (position >= page.data.rows.length && cursor) {
      page = await api.fetchPage({ ...body, cursor }, signal);
      position = 0;
    }
    const row = page.data.rows[position++];
    if (!row) return undefined;
    const cells = column_types.map((type, index) =>
      encodeCell(row[index] ?? null, type, timezone, isBinary(resultFormats, index)),
    );
    return dataRow(cells);
  }
  return { columns: describeColumns(page), next, tag: 'SELECT' };
}

// Statements that the API answers.
import type { ApiClient, SqlPage } from './api.ts';
import type { BoundStatement, ClientStatement, StatementDescription, StatementResult } from './statement.ts';
import { encodeCell } from './wire/cells.ts';
import { decodeParameter } from './wire/parameters.ts';
import { type ColumnDescription, dataRow, isBinary } from './wire/replies.ts';
import { OIDS } from './wire/types.ts';

const describeColumns = ({ data, metadata }: SqlPage): ColumnDescription[] =>
  data.columns.map((name, at) => ({ name, oid: OIDS[metadata.column_types[at] ?? 'text'] }));

export async function describeMetricsQuery(
  api: ApiClient,
  { text }: ClientStatement,
  given: readonly number[],
  signal: AbortSignal,
): Promise<StatementDescription> {
  const page = await api.fetchPage({ sql: text, describe: true }, signal);
  const found = (page.metadata.parameter_types ?? []).map((type) => OIDS[type]);
  const oids = Array.from(
    { length: Math.max(given.length, found.length) },
    (_, at) => given[at] || found[at] || OIDS.text,
  );
  return { oids, headings: describeColumns(page) };
}

/** A page is fetched when the client has taken the one before. */
export async function runMetricsQuery(
  api: ApiClient,
  bound: BoundStatement,
  signal: AbortSignal,
): Promise<StatementResult> {
  const { statement, values, formats, resultFormats } = bound;
  const needsTypes = values.some((_, at) => isBinary(formats, at) && !bound.oids[at]);
  const { oids } = needsTypes ? await describeMetricsQuery(api, statement, bound.oids, signal) : bound;
  const params = values.map((bytes, at) => decodeParameter(bytes, oids[at] ?? 0, isBinary(formats, at)));
  const body = { sql: statement.text, params: params.length > 0 ? params : undefined };

  let page = await api.fetchPage(body, signal);
  let position = 0;
  const { column_types, timezone = 'UTC' } = page.metadata;
  async function next(signal: AbortSignal): Promise<Buffer | undefined> {
    const cursor = page.pagination.next_cursor;
    if (position >= page.data.rows.length && cursor)
      [page, position] = [await api.fetchPage({ ...body, cursor }, signal), 0];
    const row = page.data.rows[position++];
    return (
      row &&
      dataRow(column_types.map((type, at) => encodeCell(row[at] ?? null, type, timezone, isBinary(resultFormats, at))))
    );
  }
  return { headings: describeColumns(page), next, tag: 'SELECT' };
}

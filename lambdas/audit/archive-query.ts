import { quoteName, quoteText } from '../base/sql-text.ts';
import { buildDisclosesFieldSql } from './disclosure.ts';
import { LOG_COLUMNS, type LogRow } from './row.ts';

/** Narrows a search of the access log. A row must match every property that is set. */
export interface LogFilter {
  readonly request_id?: string | undefined;
  readonly key_id?: string | undefined;
  readonly actor_id?: string | undefined;
  readonly endpoint?: string | undefined;
  readonly status?: number | undefined;
  readonly gate?: string | undefined;
  readonly record_id?: string | undefined;
  /** Matches rows that disclosed this field. Together with `record_id`, it must have been disclosed for that record. */
  readonly field?: string | undefined;
  /** The parents of `field` that are associations, and so never leave whole. */
  readonly associations?: readonly string[] | undefined;
  /** Matches only requests to these endpoints, and attempts to deliver webhooks. */
  readonly within?: readonly string[] | undefined;
}

const COLUMNS = Object.entries(LOG_COLUMNS);

const toTimestampSql = (iso: string): string => `TIMESTAMP ${quoteText(iso.replace('T', ' ').replace('Z', ''))}`;

/**
 * Builds the SQL for one tenant's rows, newest first, from `start` up to `before`, which is a row's position or a time.
 */
export function buildArchiveQuery(
  organizationId: string,
  { record_id, field, associations, within, ...columns }: LogFilter,
  start: string,
  before: string,
  limit: number,
): string {
  const [end = before, requestId = ''] = before.split('#');
  const conditions = [
    `day BETWEEN ${quoteText(start.slice(0, 10))} AND ${quoteText(end.slice(0, 10))}`,
    `created_at >= ${toTimestampSql(start)}`,
    `(created_at < ${toTimestampSql(end)} OR (created_at = ${toTimestampSql(end)} AND request_id < ${quoteText(requestId)}))`,
  ];
  for (const [name, value] of Object.entries({ ...columns, organization_id: organizationId })) {
    if (value === undefined) continue;
    conditions.push(`${quoteName(name)} = ${typeof value === 'number' ? value : quoteText(value)}`);
  }
  const recordId = record_id === undefined ? undefined : quoteText(record_id);
  if (recordId) conditions.push(`contains(record_ids, ${recordId})`);
  if (field !== undefined) conditions.push(buildDisclosesFieldSql(recordId, quoteText(field), associations));
  if (within) conditions.push(`(destination IS NOT NULL OR endpoint IN (${within.map(quoteText).join(', ')}))`);

  // Arrays are selected as JSON, because Athena's own text for an array does not quote its items.
  const selected = COLUMNS.map(([name, type]) =>
    type === 'array<string>' ? `json_format(CAST(${quoteName(name)} AS JSON))` : quoteName(name),
  );
  return `SELECT ${selected.join(', ')} FROM access_log WHERE ${conditions.join(' AND ')}
ORDER BY created_at DESC, request_id DESC LIMIT ${limit}`;
}

export function parseArchiveRow(values: readonly unknown[]): LogRow {
  const entries = COLUMNS.map(([name, type], index) => {
    if (type !== 'array<string>') return [name, values[index]];
    const list = JSON.parse(String(values[index]));
    // A null `field_flags` means "not recorded", which differs from an empty list, so it stays null.
    return [name, name === 'field_flags' ? list : (list ?? [])];
  });
  return Object.fromEntries(entries);
}

import { quoteName, quoteText } from '../base/sql-text.ts';
import { buildFieldFlagSql } from './disclosure.ts';
import { LOG_COLUMNS, type LogRow } from './row.ts';

export interface LogFilter {
  readonly request_id?: string | undefined;
  readonly key_id?: string | undefined;
  readonly actor_id?: string | undefined;
  readonly endpoint?: string | undefined;
  readonly status?: number | undefined;
  readonly gate?: string | undefined;
  readonly record_id?: string | undefined;
  /** This field left. With `record_id`, it left with that record. */
  readonly field?: string | undefined;
  /** Only requests to these endpoints, and attempts to deliver webhooks. */
  readonly within?: readonly string[] | undefined;
}

const COLUMNS = Object.entries(LOG_COLUMNS);

const timestamp = (iso: string): string => `TIMESTAMP ${quoteText(iso.replace('T', ' ').replace('Z', ''))}`;

function disclosureConditions(recordId: string | undefined, field: string | undefined): string[] {
  const conditions: string[] = [];
  if (recordId !== undefined) conditions.push(`contains(record_ids, ${quoteText(recordId)})`);
  if (field !== undefined) conditions.push(`contains(fields, ${quoteText(field)})`);
  if (recordId !== undefined && field !== undefined) {
    conditions.push(buildFieldFlagSql(quoteText(recordId), quoteText(field)));
  }
  return conditions;
}

/** The SQL for one tenant's rows from `start` up to the position or time `before`, newest first. */
export function buildArchiveQuery(
  organizationId: string,
  { record_id, field, within, ...columns }: LogFilter,
  start: string,
  before: string,
  limit: number,
): string {
  const [end = before, requestId = ''] = before.split('#');
  const conditions = [
    `day BETWEEN ${quoteText(start.slice(0, 10))} AND ${quoteText(end.slice(0, 10))}`,
    `created_at >= ${timestamp(start)}`,
    `(created_at < ${timestamp(end)} OR (created_at = ${timestamp(end)} AND request_id < ${quoteText(requestId)}))`,
    ...Object.entries({ ...columns, organization_id: organizationId }).flatMap(([name, value]) =>
      value === undefined ? [] : `${quoteName(name)} = ${typeof value === 'number' ? value : quoteText(value)}`,
    ),
    ...disclosureConditions(record_id, field),
    ...(within ? [`(destination IS NOT NULL OR endpoint IN (${within.map(quoteText).join(', ')}))`] : []),
  ];
  // Athena's own text for an array does not quote its items.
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
    // Null flags mean something else than empty ones.
    return [name, name === 'field_flags' ? list : (list ?? [])];
  });
  return Object.fromEntries(entries);
}

// How a log row records which fields were disclosed for which record, and how that is read back in code and in SQL.
//
// A page of two records, of which only the first has an e-mail address, is logged as:
//
//   record_ids: ['r1', 'r2'], fields: ['name', 'email'], field_flags: ['11', '10']
//
// Flags take one byte for each field of each record. Repeating the names would not fit in a row.
import { jsonBytes } from '../base/json.ts';
import { quoteText } from '../base/sql-text.ts';
import type { LogRow } from './row.ts';

/** A record that was sent in a response, and the fields that were sent with it. */
export interface DisclosedRecord {
  /** Undefined for a value of a custom endpoint that has no id. */
  readonly id: string | undefined;
  readonly fields: ReadonlySet<string>;
}

export type RecordDisclosure = Pick<LogRow, 'record_ids' | 'fields' | 'field_flags'>;

/** A DynamoDB item holds 400 KB, and the row's other columns need some of that. */
const MAX_DISCLOSURE_BYTES = 300 * 1024;

/** A custom endpoint may return one id twice, with different fields each time. */
function groupFieldsById(records: readonly DisclosedRecord[]): Map<string | undefined, ReadonlySet<string>> {
  const fieldsById = new Map<string | undefined, ReadonlySet<string>>();
  for (const { id, fields } of records) {
    const earlier = fieldsById.get(id);
    fieldsById.set(id, earlier ? new Set([...earlier, ...fields]) : fields);
  }
  return fieldsById;
}

/** Builds the columns of a log row that say which records and fields were disclosed. */
export function describeDisclosure(records: readonly DisclosedRecord[]): RecordDisclosure {
  const record_ids = records.map(({ id }) => id).filter((id) => id !== undefined);
  const fields = [...new Set(records.flatMap((record) => [...record.fields]))];
  const fieldsById = groupFieldsById(records);
  if (record_ids.every((id) => fieldsById.get(id)?.size === fields.length)) {
    return { record_ids, fields, field_flags: [] };
  }

  const field_flags = record_ids.map((id) => fields.map((field) => (fieldsById.get(id)?.has(field) ? 1 : 0)).join(''));
  const fits = jsonBytes([record_ids, fields, field_flags]) <= MAX_DISCLOSURE_BYTES;
  return { record_ids, fields, field_flags: fits ? field_flags : null };
}

/**
 * Whether a row disclosed a field, for one record or for any. In a row without flags, every field counts for every
 * record.
 *
 * An object field leaves whole, so a logged `address` stands for `address.city` too. An association does not, as each
 * of its fields that leaves is logged by itself. An empty association looks like an object field in the row, so the
 * caller lists the paths that it knows to be `associations`.
 */
export function disclosesField(
  { record_ids, fields, field_flags }: RecordDisclosure,
  recordId: string | undefined,
  field: string,
  associations: readonly string[],
): boolean {
  const flags = recordId === undefined ? undefined : field_flags?.[record_ids.indexOf(recordId)];
  const leftWhole = (logged: string): boolean =>
    !associations.includes(logged) && !fields.some((other) => other.startsWith(`${logged}.`));
  const holdsField = (logged: string): boolean =>
    logged === field || (field.startsWith(`${logged}.`) && leftWhole(logged));
  return fields.some((logged, index) => holdsField(logged) && flags?.[index] !== '0');
}

/** Builds `disclosesField` as an Athena condition. `recordId` and `field` are SQL expressions. */
export function buildDisclosesFieldSql(
  recordId: string | undefined,
  field: string,
  associations: readonly string[] = [],
): string {
  const isWholeParent = [
    `starts_with(${field}, logged || '.')`,
    "none_match(fields, other -> starts_with(other, logged || '.'))",
    ...associations.map((path) => `logged <> ${quoteText(path)}`),
  ].join(' AND ');
  const isForRecord = recordId === undefined ? '' : `\n    AND ${buildFieldFlagSql(recordId, 'logged')}`;
  return `any_match(fields, logged -> (logged = ${field}\n    OR (${isWholeParent}))${isForRecord})`;
}

/**
 * Builds the Athena condition that a row's flags do not rule out a field for a record. Both arguments are SQL
 * expressions. The caller also checks that the row has the record and the field, but Athena may evaluate this condition
 * first, so it guards against position 0, at which `element_at` fails.
 */
export function buildFieldFlagSql(recordId: string, field: string): string {
  const flags = `element_at(field_flags, nullif(array_position(record_ids, ${recordId}), 0))`;
  return `substr(${flags}, array_position(fields, ${field}), 1) IS DISTINCT FROM '0'`;
}

import { DAY_MS } from '../../../../lambdas/base/calendar.ts';
import { quoteName, quoteText } from '../../../../lambdas/base/sql-text.ts';
import { type GlueTable, toTrinoType } from '../../../blueprint/glue.ts';
import type { ObjectStore } from '../object-store.ts';
import { trinoToDuckDbType } from './duckdb-types.ts';
import { throwUnsupported } from './unsupported.ts';

const DAY_LENGTH = 'yyyy-MM-dd'.length;

/**
 * Matches half of a surrogate pair, which Java accepts but for which DuckDB would reject the whole line. Group 1
 * matches the escapes that must be kept.
 */
const LONE_SURROGATE = String.raw`(?i)(\\\\|\\ud[89ab]..\\ud[c-f]..)|\\ud[89a-f]..`;

/**
 * Options that make `read_csv` return whole lines: the delimiter is a control character, which cannot occur in JSON.
 * The buffer has room for a Firehose record, which is at most 1,000 KiB.
 */
const WHOLE_LINE_OPTIONS = String.raw`columns = {line: 'VARCHAR'}, delim = chr(1), quote = '', escape = '', new_line = '\n',
  header = false, auto_detect = false, strict_mode = false, ignore_errors = true, buffer_size = 4200000,
  hive_partitioning = false, filename = true`;

function resolveRangeBound(bound: string): string {
  const now = /^NOW(?:([+-]\d+)DAYS?)?$/.exec(bound);
  if (now) return new Date(Date.now() + Number(now[1] ?? 0) * DAY_MS).toISOString().slice(0, DAY_LENGTH);
  return /^\d{4}-\d\d-\d\d$/.test(bound) ? bound : throwUnsupported(`The projection bound '${bound}'`);
}

/** Lists the files that the table's partition projection reaches, each with the part of its path before the day. */
async function listProjectedFiles({ name, parameters, partitionKeys }: GlueTable, store: ObjectStore) {
  const key = partitionKeys[0]?.name;
  const projection = (property: string): string | undefined => parameters[`projection.${key}.${property}`];
  const [start = '', after] = parameters['storage.location.template']?.split(`\${${key}}`) ?? [];
  const [, bucket, before = ''] = /^s3:\/\/([^/]+)\/(.*)$/.exec(start) ?? [];
  const isDaily = projection('type') === 'date' && projection('format') === 'yyyy-MM-dd';
  if (parameters['projection.enabled'] !== 'true' || partitionKeys.length !== 1 || !isDaily || !bucket || !after) {
    throwUnsupported(`The table ${name}, not being projected by day alone,`);
  }
  const [first = '', last = ''] = (projection('range') ?? '').split(',').map(resolveRangeBound);

  return (await store.list(bucket, before)).flatMap(({ key, file }) => {
    const [, day = '', rest = ''] = /^(\d{4}-\d\d-\d\d)(.*)$/.exec(key.slice(before.length)) ?? [];
    const isHidden = /\/[_.]/.test(rest);
    if (day < first || day > last || !rest.startsWith(after) || isHidden) return [];
    return { file, beforeDay: file.slice(0, -(day.length + rest.length)) };
  });
}

/** Returns a DuckDB query that reads a Glue table of JSON lines, and the files that the query reads. */
export async function readJsonTable(table: GlueTable, store: ObjectStore): Promise<{ sql: string; files: string[] }> {
  const { columns, serdeInfo } = table.storageDescriptor;
  if (serdeInfo.serializationLibrary !== 'org.openx.data.jsonserde.JsonSerDe') {
    throwUnsupported(`The SerDe of the table ${table.name}`);
  }
  const objects = await listProjectedFiles(table, store);
  const files = objects.map(({ file }) => file);

  const lines = objects[0]
    ? `SELECT line, substr(filename, length(${quoteText(objects[0].beforeDay)}) + 1, ${DAY_LENGTH}) AS day
       FROM read_csv([${files.map(quoteText).join(', ')}], ${WHOLE_LINE_OPTIONS})`
    : "SELECT '' AS line, '' AS day WHERE false";
  const shape = Object.fromEntries(columns.map(({ name, type }) => [name, trinoToDuckDbType(toTrinoType(type))]));
  const json = `regexp_replace(line, ${quoteText(LONE_SURROGATE)}, '\\1', 'g')`;
  const parsed = `json_transform(${json}, ${quoteText(JSON.stringify(shape))})`;
  const record = serdeInfo.parameters?.['ignore.malformed.json'] === 'true' ? `try(${parsed})` : parsed;
  const day = quoteName(table.partitionKeys[0]?.name ?? '');
  return { sql: `SELECT record.*, day AS ${day} FROM (SELECT ${record} AS record, day FROM (${lines}))`, files };
}

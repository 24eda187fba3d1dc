import { LOG_COLUMNS } from '../../lambdas/audit/row.ts';
import { GATEWAY_LOG_FIELDS } from './gateway.ts';
import { defineDailyJsonTable, definePrestoView, type GlueTable } from './glue.ts';

/**
 * How a Firehose stream delivers to the log bucket. Firehose adds no delimiter, so each record must end in a newline.
 */
export interface LogStreamLayout {
  readonly prefix: string;
  readonly errorPrefix: string;
  readonly compression: 'GZIP';
  /** A jq 1.6 expression for each key that the prefix names. If this is left out, dynamic partitioning is off. */
  readonly partitionKeys?: Readonly<Record<string, string>>;
  readonly bufferSeconds: number;
  readonly bufferMebibytes: number;
}

/** The folders of the log bucket. Records that Firehose could not deliver go to `errors/`, which no table reads. */
export const LOG_FOLDERS = { access: 'access/', gateway: 'gateway/', errors: 'errors/' } as const;

const errorPrefix = (folder: string): string =>
  `${LOG_FOLDERS.errors}${folder}!{firehose:error-output-type}/!{timestamp:yyyy-MM-dd}/`;

// These are the smallest buffers that dynamic partitioning allows.
const DELIVERY = { compression: 'GZIP', bufferSeconds: 60, bufferMebibytes: 64 } as const;

export const LOG_STREAMS: Readonly<Record<'access' | 'gateway', LogStreamLayout>> = {
  // Rows are partitioned by the day of the request, not the day they arrive, so a row that is sent twice lands in one
  // partition. They are never partitioned by tenant, because a stream can hold only 500 partitions open.
  access: {
    ...DELIVERY,
    prefix: `${LOG_FOLDERS.access}day=!{partitionKeyFromQuery:day}/`,
    errorPrefix: errorPrefix(LOG_FOLDERS.access),
    partitionKeys: { day: '.created_at[0:10]' },
  },
  gateway: {
    ...DELIVERY,
    prefix: `${LOG_FOLDERS.gateway}day=!{timestamp:yyyy-MM-dd}/`,
    errorPrefix: errorPrefix(LOG_FOLDERS.gateway),
  },
};

const ACCESS_COLUMNS = Object.entries(LOG_COLUMNS).map(([name, type]) => ({ name, type }));

// A Hive timestamp has a space and no zone, so the raw table stores the ISO text as a string. The view reshapes that
// text instead of calling from_iso8601_timestamp, because a view cannot hold a zoned timestamp, and Athena's engine 3
// has refused to cast the zone away.
const ACCESS_VIEW_COLUMNS = ACCESS_COLUMNS.map(({ name, type }) => ({
  name,
  type,
  sql: type === 'timestamp' ? `CAST(replace(replace(${name}, 'T', ' '), 'Z', '') AS timestamp)` : name,
}));

const GATEWAY_NUMERIC_COLUMNS = new Set(['status', 'duration_ms', 'response_bytes']);

const GATEWAY_VIEW_COLUMNS = Object.keys(GATEWAY_LOG_FIELDS).map((name) => {
  if (name === 'epoch_ms') {
    const sql = "date_add('millisecond', try_cast(epoch_ms AS bigint), TIMESTAMP '1970-01-01 00:00:00.000')";
    return { name: 'created_at', type: 'timestamp', sql };
  }
  return GATEWAY_NUMERIC_COLUMNS.has(name)
    ? { name, type: 'int', sql: `try_cast(${name} AS integer)` }
    : { name, type: 'string', sql: `nullif(${name}, '-')` };
});

const DAY_COLUMN = { name: 'day', type: 'string', sql: 'day' };

/**
 * Returns a FROM clause that keeps one row for each value of `keys`. The keys must include `day`, because Athena pushes
 * a filter below a window function only when the filter is on the window's keys.
 */
function withoutDuplicates(table: string, keys: string): string {
  return `(
  SELECT *, row_number() OVER (PARTITION BY ${keys} ORDER BY duration_ms DESC) AS copy_number
  FROM ${table}
  WHERE request_id IS NOT NULL
) AS copies
WHERE copy_number = 1`;
}

/**
 * Defines the log's Glue tables, with each view after the table that it reads. The database's name is encoded into the
 * views, so it must be known at synthesis and cannot be a CDK token.
 */
export function defineLogTables({ bucket, database }: { bucket: string; database: string }): GlueTable[] {
  return [
    defineDailyJsonTable({
      name: 'access_log_raw',
      description: 'The access log as Firehose delivered it, duplicates included. Query access_log.',
      location: `s3://${bucket}/${LOG_FOLDERS.access}`,
      columns: [
        { name: 'format', type: 'int' },
        ...ACCESS_COLUMNS.map(({ name, type }) => ({ name, type: type === 'timestamp' ? 'string' : type })),
      ],
    }),
    definePrestoView({
      database,
      name: 'access_log',
      description: 'One row for each request that reached a function, served or refused.',
      columns: [...ACCESS_VIEW_COLUMNS, DAY_COLUMN],
      from: withoutDuplicates('access_log_raw', 'day, organization_id, request_id'),
    }),
    defineDailyJsonTable({
      name: 'gateway_log_raw',
      description: "API Gateway's own log as Firehose delivered it. Query gateway_log.",
      location: `s3://${bucket}/${LOG_FOLDERS.gateway}`,
      columns: ['format', ...Object.keys(GATEWAY_LOG_FIELDS)].map((name) => ({ name, type: 'string' })),
    }),
    definePrestoView({
      database,
      name: 'gateway_log',
      description: 'One row for each request that API Gateway saw. `day` is when the row arrived.',
      columns: [...GATEWAY_VIEW_COLUMNS, DAY_COLUMN],
      from: withoutDuplicates('gateway_log_raw', 'day, request_id'),
    }),
  ];
}

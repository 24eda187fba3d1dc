import { LOG_COLUMNS } from '../../lambdas/audit/row.ts';
import { GATEWAY_LOG_FIELDS } from './gateway.ts';
import { defineDailyJsonTable, definePrestoView, type GlueTable } from './glue.ts';

/** How a Firehose stream delivers to the log bucket. It adds no delimiter: each record must end in a newline. */
export interface LogStreamLayout {
  readonly prefix: string;
  readonly errorPrefix: string;
  readonly compression: 'GZIP';
  /** Dynamic partitioning: a jq 1.6 expression for each key that the prefix names. Left out, it is off. */
  readonly partitionKeys?: Readonly<Record<string, string>>;
  readonly bufferSeconds: number;
  readonly bufferMebibytes: number;
}

/** The folders of the log bucket. Records that Firehose could not place stay outside every table's location. */
export const LOG_FOLDERS = { access: 'access/', gateway: 'gateway/', errors: 'errors/' } as const;

const errorPrefix = (folder: string): string =>
  `${LOG_FOLDERS.errors}${folder}!{firehose:error-output-type}/!{timestamp:yyyy-MM-dd}/`;

// The least that dynamic partitioning allows.
const DELIVERY = { compression: 'GZIP', bufferSeconds: 60, bufferMebibytes: 64 } as const;

export const LOG_STREAMS: Readonly<Record<'access' | 'gateway', LogStreamLayout>> = {
  // By the day of the request, not of its arrival, so that a row sent twice lands in one partition. Never by tenant:
  // a stream holds only 500 partitions open.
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

// Hive's timestamp has a space and no zone, so the ISO text is stored as a string. It is reshaped, not parsed with
// from_iso8601_timestamp, because a view cannot hold a zoned timestamp and engine 3 has refused to cast the zone away.
const ACCESS_VIEW = ACCESS_COLUMNS.map(({ name, type }) => ({
  name,
  type,
  sql: type === 'timestamp' ? `CAST(replace(replace(${name}, 'T', ' '), 'Z', '') AS timestamp)` : name,
}));

const GATEWAY_NUMBERS = new Set(['status', 'duration_ms', 'response_bytes']);

const GATEWAY_VIEW = Object.keys(GATEWAY_LOG_FIELDS).map((name) => {
  if (name === 'epoch_ms') {
    const sql = "date_add('millisecond', try_cast(epoch_ms AS bigint), TIMESTAMP '1970-01-01 00:00:00.000')";
    return { name: 'created_at', type: 'timestamp', sql };
  }
  return GATEWAY_NUMBERS.has(name)
    ? { name, type: 'int', sql: `try_cast(${name} AS integer)` }
    : { name, type: 'string', sql: `nullif(${name}, '-')` };
});

const DAY = { name: 'day', type: 'string', sql: 'day' };

/** Athena moves a filter below a window only when it is on the window's keys, so `day` must be among them. */
function withoutDuplicates(table: string, keys: string): string {
  return `(
  SELECT *, row_number() OVER (PARTITION BY ${keys} ORDER BY duration_ms DESC) AS copy_number
  FROM ${table}
  WHERE request_id IS NOT NULL
) AS copies
WHERE copy_number = 1`;
}

/**
 * The log's Glue tables, each view after the table that it reads. The database's name is encoded into the views,
 * so it must be known at synthesis and cannot be a token.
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
      columns: [...ACCESS_VIEW, DAY],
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
      columns: [...GATEWAY_VIEW, DAY],
      from: withoutDuplicates('gateway_log_raw', 'day, request_id'),
    }),
  ];
}

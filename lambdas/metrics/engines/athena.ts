import {
  AthenaFailure,
  type AthenaResult,
  AthenaTimeout,
  awaitAthenaQuery,
  type ResultBookmark,
  type RowSpan,
  startAthenaQuery,
  stopAthenaQuery,
} from '../../aws/athena.ts';
import type { Grant } from '../../aws/grants.ts';
import { reportFault } from '../../aws/logger.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError, unavailable } from '../../base/errors.ts';
import { overLimit } from '../../compiler/errors.ts';
import type { Cell, Cells, Deadline } from './engine.ts';
import { dataMismatch, outOfTime } from './errors.ts';

export const QUERY_DATA: Grant = { kind: 'query-data' };

const MAX_SQL_BYTES = 262_144;

function convertValue(value: unknown, type: string | undefined): Cell {
  if (typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value !== 'string' || type === 'double' || type === 'float' || type === 'real') return null;
  if (type === 'bigint') return BigInt(value);
  return type?.startsWith('decimal') ? Number(value) : value;
}

const convertRows = ({ columns, rows }: AthenaResult): Cells =>
  rows.map((row) => row.map((value, index) => convertValue(value, columns[index]?.type)));

function throwAsApiError(error: unknown): never {
  if (error instanceof AthenaTimeout) {
    throw unavailable('Athena is running as many queries as it may. Try again shortly.');
  }
  if (!(error instanceof AthenaFailure)) throw error;
  if (/bytes scanned limit/i.test(error.message)) {
    throw overLimit('The query was stopped at the limit on the bytes that Athena may scan. Narrow it.', {
      limit: 'bytes_scanned',
    });
  }
  if (/exhausted resources/i.test(error.message)) {
    throw overLimit("The query was stopped at the limit of Athena's memory. Narrow it.", { limit: 'memory' });
  }
  if (error.why === 'cancelled') throw new ApiError('CONFLICT', 'The query was cancelled.');
  throw error.why === 'wrong' ? dataMismatch(error.message) : error;
}

/** Starts a query, and returns the id of its execution. No caller of the API ever sees that id. */
export async function startOnAthena(cloud: Cloud, sql: string, deadline: Deadline): Promise<string> {
  if (Buffer.byteLength(sql) > MAX_SQL_BYTES) {
    throw overLimit('The query is over the limit of 256 KB of SQL on Athena. Ask for less at once.', {
      limit_bytes: MAX_SQL_BYTES,
    });
  }
  const location = { workgroup: cloud.setting('dataWorkgroup'), database: cloud.setting('dataDatabase') };
  return startAthenaQuery(cloud, { sql, ...location, timeoutMs: deadline.leftMs }).catch(throwAsApiError);
}

/** Where some rows came from, and how to read on from there. */
export interface ResultSource {
  readonly execution: string;
  readonly marks: readonly ResultBookmark[];
}

export interface AthenaRows {
  readonly cells: Cells;
  readonly source: ResultSource;
}

/** Reads all rows, or those of `span`. It returns undefined if the query still runs after `waitMs`. */
export async function collectFromAthena(
  cloud: Cloud,
  execution: string,
  waitMs: number,
  span?: RowSpan,
): Promise<AthenaRows | undefined> {
  const result = await awaitAthenaQuery(cloud, execution, waitMs, span).catch(throwAsApiError);
  return result && { cells: convertRows(result), source: { execution, marks: result.marks } };
}

/** Reads more rows of a query that has succeeded. It returns undefined once Athena no longer holds the result. */
export async function rereadFromAthena(
  cloud: Cloud,
  execution: string,
  span?: RowSpan,
): Promise<AthenaRows | undefined> {
  try {
    const rows = await collectFromAthena(cloud, execution, 0, span);
    if (!rows) throw unavailable('Athena is answering as many calls as it may. Try again shortly.');
    return rows;
  } catch (error) {
    if (error instanceof AthenaFailure && error.why === 'refused') return undefined;
    throw error;
  }
}

/** A query that nobody waits for is still billed, so it is stopped before the caller is told. */
export async function stopAtTimeLimit(cloud: Cloud, execution: string, seconds: number): Promise<never> {
  await stopAthenaQuery(cloud, execution).catch((fault) => reportFault('An Athena query could not be stopped', fault));
  throw outOfTime(seconds);
}

/** Waits for the result, and stops the query when the time is up. */
export async function runOnAthena(cloud: Cloud, sql: string, deadline: Deadline): Promise<Cells> {
  const execution = await startOnAthena(cloud, sql, deadline);
  const rows = await collectFromAthena(cloud, execution, deadline.leftMs);
  return rows?.cells ?? stopAtTimeLimit(cloud, execution, deadline.seconds);
}

import { setTimeout as sleep } from 'node:timers/promises';
import {
  AthenaClient,
  GetQueryExecutionCommand,
  GetQueryResultsCommand,
  InvalidRequestException,
  StartQueryExecutionCommand,
  StopQueryExecutionCommand,
} from '@aws-sdk/client-athena';
import { parseAthenaValue } from './athena-values.ts';
import { clientConfig } from './client-config.ts';
import { type Cloud, perCloud } from './settings.ts';

export interface AthenaQuery {
  readonly sql: string;
  readonly workgroup: string;
  readonly database: string;
  /** How long the query may take to be accepted and to finish. Reading its results is not included. */
  readonly timeoutMs: number;
  /** Aborting the signal makes the call throw the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface AthenaResult {
  columns: { name: string; type: string }[];
  rows: unknown[][];
}

/** A position from which Athena can resume reading a stored result. Rows count from 0, without the header. */
export interface ResultBookmark {
  readonly row: number;
  /** Athena's `NextToken`. The start of a result has none. */
  readonly token?: string | undefined;
}

/** A range of rows in a stored result. */
export interface RowSpan {
  readonly first: number;
  readonly count: number;
  /** A bookmark at or before `first`, which avoids reading from the start. */
  readonly mark?: ResultBookmark;
}

export interface BookmarkedResult extends AthenaResult {
  /** A bookmark for each page that was read from Athena, in order. */
  marks: ResultBookmark[];
}

const ALL_ROWS: RowSpan = { first: 0, count: Number.POSITIVE_INFINITY };

export class AthenaTimeout extends Error {
  override readonly name = 'AthenaTimeout';
  readonly timeoutMs: number;

  constructor(timeoutMs: number) {
    super(`Athena did not finish the query within ${timeoutMs / 1000} s.`);
    this.timeoutMs = timeoutMs;
  }
}

/** Athena refused, failed or cancelled the query. The message is Athena's own. */
export class AthenaFailure extends Error {
  override readonly name = 'AthenaFailure';

  constructor(
    message: string,
    /** `refused`: the query never started. `wrong`: its SQL or data was at fault. `fault`: Athena itself failed. */
    readonly why: 'refused' | 'wrong' | 'cancelled' | 'fault',
  ) {
    super(message);
  }
}

const athenaClient = perCloud((cloud) => new AthenaClient(clientConfig(cloud, { attempts: 3, timeoutMs: 5000 })));

const THROTTLED = new Set(['TooManyRequestsException', 'ThrottlingException']);

/** Athena's `ErrorCategory` for a mistake in the query or its data. */
const USER_ERROR = 2;
const READ_TIMEOUT_MS = 2000;

/** Waits a little longer each time, and throws once the query's time is up. */
type Backoff = () => Promise<void>;

function createBackoff({ timeoutMs, signal }: Pick<AthenaQuery, 'timeoutMs' | 'signal'>): Backoff {
  const deadline = Date.now() + timeoutMs;
  let delay = 20;
  return async () => {
    signal?.throwIfAborted();
    const remainingMs = deadline - Date.now();
    if (remainingMs <= 0) throw new AthenaTimeout(timeoutMs);
    await sleep(Math.min(remainingMs, delay * (0.5 + Math.random() / 2)));
    delay = Math.min(delay * 1.5, 1000);
  };
}

/** Retries until `pause` times out, because the account's limit on running queries outlasts the SDK's few retries. */
async function retryWhileThrottled<T>(call: () => Promise<T>, pause: Backoff): Promise<T> {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (error instanceof InvalidRequestException) throw new AthenaFailure(error.message, 'refused');
      if (!(error instanceof Error && THROTTLED.has(error.name))) throw error;
    }
    await pause();
  }
}

async function startQuery(athena: AthenaClient, query: AthenaQuery, pause: Backoff): Promise<string> {
  const command = new StartQueryExecutionCommand({
    QueryString: query.sql,
    WorkGroup: query.workgroup,
    QueryExecutionContext: { Database: query.database },
    // All attempts share one token, so that a retry does not start the query a second time.
    ClientRequestToken: crypto.randomUUID(),
  });
  const { QueryExecutionId } = await retryWhileThrottled(() => athena.send(command), pause);
  if (!QueryExecutionId) throw new Error('Athena gave the query no id');
  return QueryExecutionId;
}

async function waitUntilFinished(athena: AthenaClient, id: string, pause: Backoff): Promise<void> {
  const command = new GetQueryExecutionCommand({ QueryExecutionId: id });
  for (;;) {
    const { QueryExecution } = await retryWhileThrottled(() => athena.send(command), pause);
    const { State, StateChangeReason = `Query ${State}`, AthenaError } = QueryExecution?.Status ?? {};
    if (State === 'SUCCEEDED') return;
    if (State === 'CANCELLED') throw new AthenaFailure(StateChangeReason, 'cancelled');
    if (State === 'FAILED') {
      throw new AthenaFailure(StateChangeReason, AthenaError?.ErrorCategory === USER_ERROR ? 'wrong' : 'fault');
    }
    await pause();
  }
}

async function readRows(athena: AthenaClient, id: string, span: RowSpan, pause: Backoff): Promise<BookmarkedResult> {
  const result: BookmarkedResult = { columns: [], rows: [], marks: [] };
  const end = span.first + span.count;
  let { row, token }: ResultBookmark = span.mark ?? { row: 0 };
  do {
    result.marks.push({ row, token });
    const command = new GetQueryResultsCommand({ QueryExecutionId: id, NextToken: token });
    const { ResultSet, NextToken } = await retryWhileThrottled(() => athena.send(command), pause);
    const columns = ResultSet?.ResultSetMetadata?.ColumnInfo ?? [];
    result.columns = columns.map(({ Name = '', Type = '' }) => ({ name: Name, type: Type }));
    const rows = ResultSet?.Rows ?? [];
    // The first page of a SELECT starts with the column names. The first page of SHOW or DESCRIBE does not.
    const hasHeader =
      !token && result.columns.every(({ name }, index) => rows[0]?.Data?.[index]?.VarCharValue === name);
    for (const { Data = [] } of rows.slice(hasHeader ? 1 : 0)) {
      if (row >= span.first && row < end) {
        result.rows.push(result.columns.map(({ type }, index) => parseAthenaValue(Data[index]?.VarCharValue, type)));
      }
      row++;
    }
    token = NextToken;
  } while (token && row < end);
  return result;
}

/** Starts a query that may outlive this call. `timeoutMs` is how long to wait for Athena to take it. */
export function startAthenaQuery(cloud: Cloud, query: AthenaQuery): Promise<string> {
  return startQuery(athenaClient(cloud), query, createBackoff(query));
}

/** Waits for a started query and returns its result, or undefined if it is still running after `timeoutMs`. */
export async function awaitAthenaQuery(
  cloud: Cloud,
  id: string,
  timeoutMs: number,
  span: RowSpan = ALL_ROWS,
): Promise<BookmarkedResult | undefined> {
  try {
    await waitUntilFinished(athenaClient(cloud), id, createBackoff({ timeoutMs }));
    return await readRows(athenaClient(cloud), id, span, createBackoff({ timeoutMs: READ_TIMEOUT_MS }));
  } catch (error) {
    if (error instanceof AthenaTimeout) return undefined;
    throw error;
  }
}

/** Returns when a query succeeded, or undefined if it has not succeeded or Athena no longer knows it. */
export async function athenaSucceededAt(cloud: Cloud, id: string): Promise<Date | undefined> {
  try {
    const { QueryExecution } = await athenaClient(cloud).send(new GetQueryExecutionCommand({ QueryExecutionId: id }));
    return QueryExecution?.Status?.State === 'SUCCEEDED' ? QueryExecution.Status.CompletionDateTime : undefined;
  } catch (error) {
    if (error instanceof InvalidRequestException) return undefined;
    throw error;
  }
}

export async function stopAthenaQuery(cloud: Cloud, id: string): Promise<void> {
  await athenaClient(cloud).send(new StopQueryExecutionCommand({ QueryExecutionId: id }));
}

/** Runs a query to its end and reads the whole result into memory, so the SQL should limit it. */
export async function runAthenaQuery(cloud: Cloud, query: AthenaQuery): Promise<AthenaResult> {
  const athena = athenaClient(cloud);
  const pause = createBackoff(query);
  const id = await startQuery(athena, query, pause);
  try {
    await waitUntilFinished(athena, id, pause);
  } catch (error) {
    // A query that nobody waits for is still billed. If it cannot be stopped, the first error is the one to report.
    if (!(error instanceof AthenaFailure)) await stopAthenaQuery(cloud, id).catch(() => undefined);
    throw error;
  }
  const { columns, rows } = await readRows(athena, id, ALL_ROWS, pause);
  return { columns, rows };
}

// A query that is answered with 202 is kept in S3 as JSON, so the property names of its state are a stored format.
import { endpointNotEnabled } from '../../access/access.ts';
import { stopAthenaQuery } from '../../aws/athena.ts';
import { type Grant, objectGrant } from '../../aws/grants.ts';
import { DataBucket } from '../../aws/s3/data-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';
import { ApiError, notFound } from '../../base/errors.ts';
import { isId } from '../../base/ids.ts';
import type { VisibleModel } from '../../compiler/model/visible-model.ts';
import { collectFromAthena, QUERY_DATA, stopAtTimeLimit } from '../engines/athena.ts';
import { outOfTime } from '../engines/errors.ts';
import type { StartedExecutions } from '../execution/probe-executions.ts';
import type { AskedQuery } from '../results/requested-page.ts';
import {
  buildResult,
  pageRange,
  type QueryResult,
  type ResultHeader,
  type ResultRecipient,
} from '../results/result.ts';
import { firstSpan } from '../results/stored-pages.ts';

const FORMAT = 1;
const MAX_RUN_SECONDS = 15 * 60;
const KEPT_MS = 60 * 60_000;

export const KEEP_PENDING: Grant = objectGrant(['PutObject'], 'results/');
export const COLLECT_PENDING: readonly Grant[] = [
  objectGrant(['GetObject', 'PutObject', 'ListBucket'], 'results/'),
  QUERY_DATA,
];

/** A query whose SQL cannot be written until Athena has answered its probes. */
export interface ProbingQuery {
  readonly asked: AskedQuery;
  /** The executions of the probes that have been started. */
  readonly probeExecutions: StartedExecutions;
}

/** A query whose statement has run, or is running on Athena. `frame` is the stored format's name for the header. */
export type StartedQuery =
  { readonly result: QueryResult } | { readonly execution: string; readonly frame: ResultHeader };

export type QueryProgress = ProbingQuery | StartedQuery;

type State = QueryProgress | { readonly cancelled: true };

function executionsIn(state: State): string[] {
  if ('probeExecutions' in state) return Object.values(state.probeExecutions);
  return 'execution' in state ? [state.execution] : [];
}

interface Pending {
  readonly format: number;
  /** The allow-list entry that polling follows. */
  readonly route: string;
  /** A digest of what the caller could see when the query started. */
  readonly access: string;
  readonly startedAt: number;
  readonly state: State;
}

/** One credential's queries that were answered with 202. */
export class PendingQueries {
  readonly #objects: DataBucket;

  constructor(
    private readonly cloud: Cloud,
    private readonly recipient: ResultRecipient,
    private readonly viewer: VisibleModel,
  ) {
    this.#objects = new DataBucket(cloud);
  }

  keep(id: string, route: string, state: QueryProgress): Promise<void> {
    return this.#write(this.#keyOf(id), {
      format: FORMAT,
      route,
      access: this.viewer.digest(),
      startedAt: Date.now(),
      state,
    });
  }

  /**
   * Returns the result, or undefined while the query runs. `resume` continues a query that was waiting for its probes.
   */
  async collect(id: string, resume: (state: ProbingQuery) => Promise<QueryProgress>): Promise<QueryResult | undefined> {
    const pending = await this.#read(id);
    const { state } = pending;
    if (pending.access !== this.viewer.digest()) {
      throw new ApiError('NOT_FOUND', 'Your access or the model has changed since this query started. Ask it again.');
    }
    if ('cancelled' in state) throw new ApiError('CONFLICT', 'The query was cancelled.');
    if ('result' in state) return state.result;
    if ('execution' in state) {
      const rows = await collectFromAthena(this.cloud, state.execution, 0, firstSpan(pageRange(state.frame)));
      return rows ? buildResult(state.frame, rows, this.recipient) : this.#stopIfOverdue(pending);
    }
    const next = await resume(state);
    if (JSON.stringify(next) === JSON.stringify(state)) return this.#stopIfOverdue(pending);
    // A step starts only when it is polled for, so each step gets the whole time limit.
    await this.#write(this.#progressKey(id), { ...pending, startedAt: Date.now(), state: next });
    return 'result' in next ? next.result : undefined;
  }

  async cancel(id: string): Promise<void> {
    const pending = await this.#read(id);
    await Promise.all(executionsIn(pending.state).map((execution) => stopAthenaQuery(this.cloud, execution)));
    await this.#write(this.#keyOf(id), { ...pending, state: { cancelled: true } });
  }

  async #stopIfOverdue({ state, startedAt }: Pending): Promise<undefined> {
    if (Date.now() - startedAt <= MAX_RUN_SECONDS * 1000) return undefined;
    const stopping = executionsIn(state).map((execution) => stopAtTimeLimit(this.cloud, execution, MAX_RUN_SECONDS));
    await Promise.allSettled(stopping);
    throw outOfTime(MAX_RUN_SECONDS);
  }

  /** Reads the query's latest state. */
  async #read(id: string): Promise<Pending> {
    const pending = isId('qry', id) ? await this.#get(this.#keyOf(id)) : undefined;
    if (!pending || Date.now() - pending.startedAt > KEPT_MS) throw notFound('query');
    if (!this.viewer.access.allowsEndpoint(pending.route)) throw endpointNotEnabled(pending.route);
    if (!('probeExecutions' in pending.state)) return pending;
    return (await this.#get(this.#progressKey(id))) ?? pending;
  }

  async #get(key: string): Promise<Pending | undefined> {
    const bytes = await this.#objects.get(key);
    const pending: Pending | undefined = bytes && JSON.parse(String(bytes));
    return pending?.format === FORMAT ? pending : undefined;
  }

  async #write(key: string, pending: Pending): Promise<void> {
    await this.#objects.put(key, JSON.stringify(pending));
  }

  #keyOf(id: string): string {
    const { organization, credential } = this.recipient.caller;
    return `results/${organization.id}/${credential.id}/${id}.json`;
  }

  /** Polls write to an object of their own, so that a poll that is under way cannot undo a cancellation. */
  #progressKey(id: string): string {
    return this.#keyOf(`${id}.progress`);
  }
}

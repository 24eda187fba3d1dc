import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import { ServiceError } from '../json-protocol.ts';
import type { QueryStorage } from './catalog.ts';
import { MAX_RESULT_SIZE, type StoredQueryResult } from './result.ts';
import { type AthenaStatement, parseAthenaStatement } from './statement.ts';

interface Query {
  readonly sql: string;
  readonly workgroup: string;
  readonly database: string;
}

export interface AthenaExecution {
  readonly id: string;
  readonly token: string;
  readonly query: Query;
  state: 'QUEUED' | 'RUNNING' | 'SUCCEEDED' | 'FAILED' | 'CANCELLED';
  reason?: string;
  succeededAt?: number;
}

/** Athena's quota in the smaller regions. */
const MAX_ACTIVE = 20;
/** Each running query occupies one of Node's four pool threads, which DynamoDB and Firehose need too. */
const MAX_RUNNING = 2;
const TIMEOUT_MS = 30 * 60_000;
const RESULT_TTL_MS = 10 * 60_000;

const invalidRequest = (message: string): ServiceError => new ServiceError('InvalidRequestException', message);
const toMessage = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Queues, runs and cancels queries, and keeps their states and results. */
export class AthenaExecutions {
  readonly #storage: QueryStorage;
  readonly #beforeQuery: () => Promise<void>;
  readonly #executionsById = new LRUCache<string, AthenaExecution>({ max: 1000 });
  readonly #queued = new Map<AthenaExecution, AthenaStatement>();
  readonly #running = new Map<AthenaExecution, { controller: AbortController; ended: Promise<void> }>();
  readonly #results = new LRUCache<string, StoredQueryResult>({
    maxSize: MAX_RESULT_SIZE,
    sizeCalculation: (result) => result.size,
    ttl: RESULT_TTL_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  constructor(storage: QueryStorage, beforeQuery: () => Promise<void>) {
    this.#storage = storage;
    this.#beforeQuery = beforeQuery;
  }

  /** As on Athena, bad syntax is refused here. Every other error shows as a failed execution. */
  async start(query: Query, token: string): Promise<string> {
    const statement = await parseAthenaStatement(query.sql).catch((error: unknown) => {
      throw invalidRequest(toMessage(error));
    });
    const earlier = this.#executionsById.find((execution) => execution.token === token);
    if (earlier && !isDeepStrictEqual(earlier.query, query)) throw invalidRequest('Idempotent parameters do not match');
    if (earlier) return earlier.id;
    if (this.#queued.size + this.#running.size >= MAX_ACTIVE) {
      throw new ServiceError('TooManyRequestsException', `At most ${MAX_ACTIVE} queries may be active at once.`);
    }
    const execution: AthenaExecution = { id: randomUUID(), token, query, state: 'QUEUED' };
    this.#executionsById.set(execution.id, execution);
    this.#queued.set(execution, statement);
    this.#runQueued();
    return execution.id;
  }

  find(id: string): AthenaExecution {
    const execution = this.#executionsById.get(id);
    if (!execution) throw invalidRequest(`QueryExecution ${id} was not found`);
    return execution;
  }

  getResult(id: string): StoredQueryResult {
    const { state } = this.find(id);
    if (state !== 'SUCCEEDED') throw invalidRequest(`Query has no results. Current state: ${state}`);
    const result = this.#results.get(id);
    if (!result) throw invalidRequest('The stand-in no longer holds this result. Run the query again.');
    return result;
  }

  stop(id: string, reason: string): void {
    this.#cancel(this.find(id), reason);
  }

  async close(): Promise<void> {
    for (const execution of [...this.#queued.keys(), ...this.#running.keys()]) this.#cancel(execution, 'Shut down');
    await Promise.all([...this.#running.values()].map(({ ended }) => ended));
    this.#results.clear();
  }

  #cancel(execution: AthenaExecution, reason: string): void {
    if (execution.state !== 'QUEUED' && execution.state !== 'RUNNING') return;
    execution.state = 'CANCELLED';
    execution.reason = reason;
    this.#queued.delete(execution);
    this.#running.get(execution)?.controller.abort();
  }

  #runQueued(): void {
    for (const [execution, statement] of this.#queued) {
      if (this.#running.size >= MAX_RUNNING) return;
      this.#queued.delete(execution);
      const controller = new AbortController();
      const timer = setTimeout(() => this.#cancel(execution, 'Query timeout'), TIMEOUT_MS);
      const ended = this.#run(execution, statement, controller.signal).finally(() => {
        clearTimeout(timer);
        this.#running.delete(execution);
        this.#runQueued();
      });
      this.#running.set(execution, { controller, ended });
    }
  }

  async #run(execution: AthenaExecution, statement: AthenaStatement, signal: AbortSignal): Promise<void> {
    execution.state = 'RUNNING';
    try {
      // DuckDB is loaded by the first query, not at start-up.
      const [{ executeStatement }] = await Promise.all([import('./engine.ts'), this.#beforeQuery()]);
      const result = await executeStatement(statement, execution.query.database, this.#storage, signal);
      signal.throwIfAborted();
      this.#results.set(execution.id, result);
      execution.state = 'SUCCEEDED';
      execution.succeededAt = Date.now();
    } catch (error) {
      if (signal.aborted) return;
      execution.state = 'FAILED';
      execution.reason = toMessage(error);
    }
  }
}

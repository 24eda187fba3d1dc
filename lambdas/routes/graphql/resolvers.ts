import { ApiError } from '../../base/errors.ts';
import { type JsonObject, pickBy } from '../../base/json.ts';
import { parseInput } from '../../base/validation.ts';
import { describeDimensions, describeMetric } from '../../compiler/catalog.ts';
import { overLimit } from '../../compiler/errors.ts';
import type { NamedMember } from '../../compiler/model/members.ts';
import type { Measure } from '../../compiler/model/model.ts';
import { findMetric } from '../../compiler/query/names.ts';
import { MAX_ROWS, type QueryRequest, queryInput } from '../../compiler/query/request.ts';
import type { QueryCompiler } from '../../metrics/query/query-compiler.ts';
import type { QueryRunner } from '../../metrics/query/query-runner.ts';
import type { QueryResult } from '../../metrics/results/result.ts';

const MAX_QUERIES = 50;
const CONCURRENCY = 4;

/** A null argument counts as left out, except for a filter's `value`, where it means SQL's NULL. */
function toQueryRequest(args: JsonObject): QueryRequest {
  const dropNulls = (object: JsonObject): JsonObject =>
    pickBy(object, (name, value) => value !== null || name === 'value');
  const dropNullsInList = (list: unknown): unknown => (Array.isArray(list) ? list.map(dropNulls) : undefined);
  return parseInput(queryInput, {
    ...dropNulls(args),
    filters: dropNullsInList(args.filters),
    sort: dropNullsInList(args.sort),
  });
}

/**
 * The resolvers of one request.
 * Each public method resolves the field of the same name in the schema's `Query` type.
 */
export class Resolvers {
  /** Every result that was computed, for the log. */
  readonly results: QueryResult[] = [];
  /** The last query in each of the `CONCURRENCY` queues. A new query waits for the one before it in its queue. */
  readonly #lanes: Promise<unknown>[] = [];
  #queryCount = 0;

  constructor(
    private readonly compiler: QueryCompiler,
    private readonly runner: QueryRunner,
    /** The tenant's currency. */
    private readonly currency: string,
  ) {}

  metrics({ names }: { names?: readonly string[] | null }): object[] {
    const { viewer } = this.compiler;
    if (names && names.length > MAX_QUERIES) {
      throw overLimit(`names takes at most ${MAX_QUERIES}.`, { limit_names: MAX_QUERIES });
    }
    const metrics = names?.map((name) => findMetric(viewer, name)) ?? viewer.visible('measure');
    return metrics.map((metric) => this.#resolveMetric(metric));
  }

  dimensions(): readonly object[] {
    return describeDimensions(this.compiler.viewer, []).dimensions;
  }

  async query(args: JsonObject): Promise<object> {
    const { data, metadata, pagination } = await this.#runQueued(toQueryRequest(args));
    const { period, currency, data_freshness: lastUpdated } = metadata;
    return {
      ...data,
      period,
      currency,
      lastUpdated,
      totalRows: pagination.total_rows,
      nextCursor: pagination.next_cursor,
    };
  }

  #resolveMetric(metric: NamedMember<Measure>): object {
    const entry = describeMetric(this.compiler.viewer, metric);
    const currency = entry.unit === 'currency' ? this.currency : null;
    const metadata = {
      ...entry,
      currency,
      lastReviewed: entry.last_reviewed,
      lastUpdated: () => this.#findFreshness(metric.name),
    };
    return {
      ...entry,
      metadata,
      data: (args: JsonObject) => this.#resolvePoints(toQueryRequest({ ...args, metrics: [metric.name] })),
    };
  }

  /** A GraphQL list cannot carry a cursor, so a result that does not fit in one page is refused. */
  async #resolvePoints(request: QueryRequest): Promise<object[]> {
    const { data, pagination } = await this.#runQueued({ ...request, limit: request.limit ?? MAX_ROWS });
    if (pagination.next_cursor !== null && data.rows.length !== request.limit) {
      const message = `This has ${pagination.total_rows} points, over the limit of one answer. Give limit and offset.`;
      throw overLimit(message, { limit_rows: data.rows.length });
    }
    return data.rows.map((row) => ({ dimensions: row.slice(0, -1), values: row.slice(-1), value: row.at(-1) }));
  }

  async #findFreshness(metric: string): Promise<string | null> {
    try {
      const { statement } = await this.compiler.dryRun({ metrics: [metric] });
      return statement.freshness;
    } catch (error) {
      if (error instanceof ApiError && error.status < 500) return null;
      throw error;
    }
  }

  /** Runs a query. GraphQL starts all of its fields at once, so the queries queue here. */
  async #runQueued(request: QueryRequest): Promise<QueryResult> {
    if (this.#queryCount >= MAX_QUERIES) {
      throw overLimit(`One request computes at most ${MAX_QUERIES} queries.`, { limit_queries: MAX_QUERIES });
    }
    const lane = this.#queryCount % CONCURRENCY;
    this.#queryCount += 1;
    const running = Promise.allSettled([this.#lanes[lane]]).then(() => this.runner.run(request));
    this.#lanes[lane] = running;
    const result = await running;
    this.results.push(result);
    return result;
  }
}

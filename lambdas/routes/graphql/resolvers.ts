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
const AT_ONCE = 4;

/** An argument that is null counts as left out. In a filter's value, null is NULL. */
function requestOf(args: JsonObject): QueryRequest {
  const given = (object: JsonObject): JsonObject => pickBy(object, (name, value) => value !== null || name === 'value');
  const parts = (list: unknown): unknown => (Array.isArray(list) ? list.map(given) : undefined);
  return parseInput(queryInput, { ...given(args), filters: parts(args.filters), sort: parts(args.sort) });
}

/** The root of one request's answer. */
export class Resolvers {
  /** All that was computed, for the log. */
  readonly results: QueryResult[] = [];
  readonly #lanes: Promise<unknown>[] = [];
  #asked = 0;

  constructor(
    private readonly compiler: QueryCompiler,
    private readonly runner: QueryRunner,
    /** The tenant's currency. */
    private readonly currency: string,
  ) {}

  metrics({ names }: { names?: readonly string[] | null }): object[] {
    const { viewer } = this.compiler;
    if (names && names.length > MAX_QUERIES)
      throw overLimit(`names takes at most ${MAX_QUERIES}.`, { limit_names: MAX_QUERIES });
    return (names?.map((name) => findMetric(viewer, name)) ?? viewer.visible('measure')).map((metric) =>
      this.#metric(metric),
    );
  }

  dimensions(): readonly object[] {
    return describeDimensions(this.compiler.viewer, []).dimensions;
  }

  async query(args: JsonObject): Promise<object> {
    const { data, metadata, pagination } = await this.#answer(requestOf(args));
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

  #metric(metric: NamedMember<Measure>): object {
    const entry = describeMetric(this.compiler.viewer, metric);
    const currency = entry.unit === 'currency' ? this.currency : null;
    const metadata = {
      ...entry,
      currency,
      lastReviewed: entry.last_reviewed,
      lastUpdated: () => this.#freshnessOf(metric.name),
    };
    return {
      ...entry,
      metadata,
      data: (args: JsonObject) => this.#points(requestOf({ ...args, metrics: [metric.name] })),
    };
  }

  /** A list has no place to say that it goes on, so it is whole or refused. */
  async #points(request: QueryRequest): Promise<object[]> {
    const { data, pagination } = await this.#answer({ ...request, limit: request.limit ?? MAX_ROWS });
    if (pagination.next_cursor !== null && data.rows.length !== request.limit) {
      const message = `This has ${pagination.total_rows} points, over the limit of one answer. Give limit and offset.`;
      throw overLimit(message, { limit_rows: data.rows.length });
    }
    return data.rows.map((row) => ({ dimensions: row.slice(0, -1), values: row.slice(-1), value: row.at(-1) }));
  }

  async #freshnessOf(metric: string): Promise<string | null> {
    try {
      const { statement } = await this.compiler.dryRun({ metrics: [metric] });
      return statement.freshness;
    } catch (error) {
      if (error instanceof ApiError && error.status < 500) return null;
      throw error;
    }
  }

  /** GraphQL starts all fields at once, so they queue here. */
  async #answer(request: QueryRequest): Promise<QueryResult> {
    if (this.#asked >= MAX_QUERIES) {
      throw overLimit(`One request computes at most ${MAX_QUERIES} queries.`, { limit_queries: MAX_QUERIES });
    }
    const lane = this.#asked++ % AT_ONCE;
    const answering = Promise.allSettled([this.#lanes[lane]]).then(() => this.runner.run(request));
    this.#lanes[lane] = answering;
    const result = await answering;
    this.results.push(result);
    return result;
  }
}

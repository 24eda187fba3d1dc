import { ApiError } from '../base/errors.ts';
import type { FilterRequest, QueryRequest } from '../compiler/query/request.ts';
import { Deadline } from '../metrics/engines/engine.ts';
import type { QueryCompiler } from '../metrics/query/query-compiler.ts';
import type { QueryRunner } from '../metrics/query/query-runner.ts';
import type { DimensionValue } from './tokens.ts';
import type { VocabularyDimension } from './vocabulary.ts';

const MAX_QUERIES = 12;
const MAX_ATHENA_QUERIES = 2;
const MAX_VALUES = 1000;

/**
 * Fetches dimension values for one question, with the caller's access and within a budget. The result cache keeps them.
 */
export class ValueLookup {
  /** Whether a limit or an error left some values unread. */
  isPartial = false;
  #queryCount = 0;
  #athenaQueryCount = 0;
  /** Lookups get half of the query timeout. The other half is left for the question's own query. */
  readonly #deadline: Deadline;

  constructor(
    private readonly compiler: QueryCompiler,
    private readonly runner: QueryRunner,
  ) {
    this.#deadline = new Deadline(compiler.settings.timeoutSeconds / 2);
  }

  /** A dimension with too many values to read is searched for the longest of `words`. */
  async fetchValues(dimensions: readonly VocabularyDimension[], words: readonly string[]): Promise<DimensionValue[]> {
    const [searchWord] = words
      .filter((word) => word.isWellFormed() && !word.includes('\0'))
      .sort((a, b) => b.length - a.length);
    const values: DimensionValue[] = [];
    for (const dimension of dimensions) {
      const firstPage = await this.#fetchPage(dimension.name, { operator: 'is_not_null' });
      const shouldSearch = firstPage?.hasMore && searchWord;
      const searchPage = shouldSearch
        ? await this.#fetchPage(dimension.name, { operator: 'contains', value: searchWord })
        : undefined;
      if (!firstPage || firstPage.hasMore) this.isPartial = true;
      for (const value of new Set([...(firstPage?.values ?? []), ...(searchPage?.values ?? [])])) {
        values.push({ dimension, value });
      }
    }
    return values;
  }

  async #fetchPage(
    dimension: string,
    filter: FilterRequest,
  ): Promise<{ values: string[]; hasMore: boolean } | undefined> {
    const request = { metrics: [], dimensions: [dimension], filters: [{ dimension, ...filter }], limit: MAX_VALUES };
    try {
      if (!(await this.#reserveQuery(request))) return undefined;
      const { data, pagination } = await this.runner.run(request);
      return { values: data.rows.flat().map(String), hasMore: pagination.next_cursor !== null };
    } catch (error) {
      // A table that is not loaded, or that a row rule cannot reach, has no values for this caller.
      if (error instanceof ApiError && ['NO_DATA', 'FORBIDDEN_ROWS', 'DATA_MISMATCH'].includes(error.code)) {
        return undefined;
      }
      throw error;
    }
  }

  async #reserveQuery(request: QueryRequest): Promise<boolean> {
    if (this.#queryCount >= MAX_QUERIES || this.#deadline.leftMs === 0) return false;
    const { statement } = await this.compiler.dryRun(request);
    if (statement.engine === 'athena') {
      if (this.#athenaQueryCount >= MAX_ATHENA_QUERIES) return false;
      this.#athenaQueryCount++;
    }
    this.#queryCount++;
    return true;
  }
}

import { LRUCache } from 'lru-cache';
import type { RowSpan } from '../../aws/athena.ts';
import { reportFault } from '../../aws/logger.ts';
import type { Cloud } from '../../aws/settings.ts';
import { sha256 } from '../../base/ids.ts';
import type { VisibleModel } from '../../compiler/model/visible-model.ts';
import type { ResultSource } from '../engines/athena.ts';
import type { Cells } from '../engines/engine.ts';
import type { TenantTables } from '../tables/tenant-tables.ts';
import { PolledResults } from './polled-results.ts';
import type { Statement } from './statement.ts';

/** Nothing says when a Glue table has changed. */
const GLUE_TTL_MS = 5 * 60_000;

export interface CachedResult {
  readonly cells: Cells;
  readonly source?: ResultSource | undefined;
  readonly freshness: string;
}

function bytesOf({ cells }: CachedResult): number {
  let bytes = 300;
  for (const row of cells) for (const cell of row) bytes += typeof cell === 'string' ? 40 + 2 * cell.length : 24;
  return bytes;
}

export type CacheEntries = LRUCache<string, CachedResult>;

/** For all the tenants that one function instance serves. Undefined when the cache is off. */
export function createCacheEntries(bytes: number): CacheEntries | undefined {
  const maxSize = Math.floor(bytes);
  return maxSize === 0
    ? undefined
    : new LRUCache({ maxSize, maxEntrySize: Math.ceil(maxSize / 4), sizeCalculation: bytesOf });
}

/** Recent results, as one request may use them. A `span` says which of a statement's rows, and by default all. */
export class ResultCache {
  readonly #leftQueries: PolledResults;
  #hasMissed = false;

  constructor(
    cloud: Cloud,
    private readonly entries: CacheEntries | undefined,
    private readonly viewer: VisibleModel,
    private readonly tables: TenantTables,
    /** Hears how the request has fared so far. One miss makes it a miss. */
    private readonly report: (outcome: 'hit' | 'miss') => void,
  ) {
    this.#leftQueries = new PolledResults(cloud, tables.organization.id);
  }

  async get(statement: Statement, span?: RowSpan): Promise<CachedResult | undefined> {
    if (!this.entries) return undefined;
    const found = this.entries.get(this.#keyOf(statement, span)) ?? (await this.#findPolled(statement, span));
    this.#hasMissed ||= !found;
    this.report(this.#hasMissed ? 'miss' : 'hit');
    return found;
  }

  set(statement: Statement, span: RowSpan | undefined, rows: Omit<CachedResult, 'freshness'>): void {
    this.#keep(statement, span, { ...rows, freshness: statement.freshness }, 0);
  }

  /** Lets later requests use the result of an Athena query that is left running, once it has one. */
  async expect(statement: Statement, span: RowSpan | undefined, execution: string): Promise<void> {
    if (!this.entries || statement.readsClock()) return;
    await this.#leftQueries
      .note(this.#keyOf(statement, span), execution, statement.freshness)
      .catch((fault) => reportFault('A running query could not be noted for the cache', fault));
  }

  #keep(statement: Statement, span: RowSpan | undefined, result: CachedResult, ageMs: number): void {
    if (!this.entries || statement.readsClock()) return;
    const ttl = statement.readsGlue ? GLUE_TTL_MS - ageMs : 0;
    this.entries.set(this.#keyOf(statement, span), result, { ttl });
  }

  /** A fault here is only a miss. */
  async #findPolled(statement: Statement, span: RowSpan | undefined): Promise<CachedResult | undefined> {
    if (statement.engine !== 'athena') return undefined;
    const maxAgeMs = statement.readsGlue ? GLUE_TTL_MS : Number.POSITIVE_INFINITY;
    try {
      const found = await this.#leftQueries.findResult(this.#keyOf(statement, span), maxAgeMs, span);
      if (found) this.#keep(statement, span, found, found.ageMs);
      return found;
    } catch (fault) {
      reportFault('A polled result could not be looked up', fault);
      return undefined;
    }
  }

  /** The digest has the tenant, the model and the caller's rules. The SQL has the rules again, and the dates as resolved. */
  #keyOf({ text, stored }: Statement, span: RowSpan | undefined): string {
    const versions = stored.map(({ version }) => version);
    return sha256([this.viewer.rowsDigest(), this.tables.cacheEpoch, ...versions, span?.count, text].join('\n'));
  }
}

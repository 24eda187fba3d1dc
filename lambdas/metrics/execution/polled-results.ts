// A query that is left for polling finishes after the function that started it has answered, and another function
// collects it. So that its result is cached all the same, its execution is noted in S3 under the cache's key.
import { athenaSucceededAt, type RowSpan } from '../../aws/athena.ts';
import { type Grant, objectGrant } from '../../aws/grants.ts';
import { DataBucket } from '../../aws/s3/data-bucket.ts';
import type { Cloud } from '../../aws/settings.ts';
import { type AthenaRows, rereadFromAthena } from '../engines/athena.ts';

const FORMAT = 1;
const FOLDER = 'results/executions/';

/** No grant to write is needed here, because `KEEP_PENDING` covers this folder. */
export const READ_POLLED_RESULTS: Grant = objectGrant(['GetObject'], FOLDER);

interface NotedExecution {
  readonly format: number;
  readonly execution: string;
  readonly freshness: string;
}

export interface PolledResult extends AthenaRows {
  readonly freshness: string;
  /** The time since Athena finished it. */
  readonly ageMs: number;
}

/** One tenant's Athena queries that were left running. */
export class PolledResults {
  constructor(
    private readonly cloud: Cloud,
    private readonly organizationId: string,
  ) {}

  async note(cacheKey: string, execution: string, freshness: string): Promise<void> {
    const noted: NotedExecution = { format: FORMAT, execution, freshness };
    await new DataBucket(this.cloud).put(this.#objectKey(cacheKey), JSON.stringify(noted));
  }

  /** Finds the result of a noted query. It returns undefined unless that query has succeeded within `maxAgeMs`. */
  async findResult(cacheKey: string, maxAgeMs: number, span: RowSpan | undefined): Promise<PolledResult | undefined> {
    const bytes = await new DataBucket(this.cloud).get(this.#objectKey(cacheKey));
    const noted: NotedExecution | undefined = bytes && JSON.parse(String(bytes));
    if (noted?.format !== FORMAT) return undefined;
    const succeededAt = await athenaSucceededAt(this.cloud, noted.execution);
    if (!succeededAt) return undefined;
    const ageMs = Math.max(0, Date.now() - succeededAt.getTime());
    const rows = ageMs < maxAgeMs ? await rereadFromAthena(this.cloud, noted.execution, span) : undefined;
    return rows && { ...rows, freshness: noted.freshness, ageMs };
  }

  #objectKey(cacheKey: string): string {
    return `${FOLDER}${this.organizationId}/${cacheKey}.json`;
  }
}

import { WRITE_LOG_GRANTS, writeLogRow } from '../audit/log-writer.ts';
import type { LogRow } from '../audit/row.ts';
import { logRowKey } from '../audit/timeline.ts';
import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';

export const ATTEMPT_LOG_GRANTS: readonly Grant[] = [
  ...WRITE_LOG_GRANTS,
  tableGrant('timeline', ['Query', 'PutItem', 'DeleteItem'], 'ATTEMPTS#*'),
];

/**
 * An attempt's row needs its outcome, and yet nothing may leave before its row is safe. So a draft is stored first,
 * beside the log's own backlog, and becomes the row if the sender dies.
 */
export class AttemptLog {
  readonly #table: Table;
  readonly #drafts: string;

  constructor(
    private readonly cloud: Cloud,
    destinationId: string,
  ) {
    this.#table = new Table(cloud, 'timeline');
    this.#drafts = `ATTEMPTS#${destinationId}`;
  }

  draft(row: LogRow): Promise<void> {
    return this.#table.put(logRowKey(this.#drafts, row), row);
  }

  async finish(row: LogRow): Promise<void> {
    // If the draft outlives this and is logged as well, the two must agree.
    await this.draft(row);
    await this.#log(row);
  }

  /** Logs what an earlier sender left. Only for the holder of the destination's lease, before it sends anything. */
  async recover(): Promise<void> {
    for await (const { value } of this.#table.query<LogRow>(this.#drafts)) await this.#log(value);
  }

  async #log(row: LogRow): Promise<void> {
    await writeLogRow(this.cloud, row);
    await this.#table.delete(logRowKey(this.#drafts, row));
  }
}

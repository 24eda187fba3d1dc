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
 * Writes delivery attempts to the access log. A log row needs the attempt's outcome, but no data may be sent before its
 * row is safely stored. So a draft is stored first, in the timeline table, and is logged if the sender dies.
 */
export class AttemptLog {
  readonly #table: Table;
  readonly #draftsPartition: string;

  constructor(
    private readonly cloud: Cloud,
    destinationId: string,
  ) {
    this.#table = new Table(cloud, 'timeline');
    this.#draftsPartition = `ATTEMPTS#${destinationId}`;
  }

  draft(row: LogRow): Promise<void> {
    return this.#table.put(logRowKey(this.#draftsPartition, row), row);
  }

  async finish(row: LogRow): Promise<void> {
    // The draft is updated first. If a crash leaves it behind and it is logged again, the two rows then agree.
    await this.draft(row);
    await this.#log(row);
  }

  /**
   * Logs the drafts that an earlier sender left. Call it only with the destination's lease, before sending anything.
   */
  async recover(): Promise<void> {
    for await (const { value } of this.#table.query<LogRow>(this.#draftsPartition)) await this.#log(value);
  }

  async #log(row: LogRow): Promise<void> {
    await writeLogRow(this.cloud, row);
    await this.#table.delete(logRowKey(this.#draftsPartition, row));
  }
}

import { type Client, ok } from './client.ts';

/** Keeps a copy of a resource in step through its change feed, as a tenant's program would. */
export class Follower {
  readonly copy = new Map<string, object>();
  cursor = '';

  constructor(
    public call: Client,
    private readonly route = 'GET /v1/reports/changes?limit=200',
  ) {}

  /** Sends the next request, and applies nothing. */
  ask(): ReturnType<Client> {
    return this.call(`${this.route}&cursor=${this.cursor}`);
  }

  /** Reads and applies one page, and returns its body. */
  async readPage() {
    const body = ok(await this.ask());
    for (const { op, id, record } of body.data) {
      if (op === 'upsert') this.copy.set(id, record);
      else this.copy.delete(id);
    }
    this.cursor = body.pagination.next_cursor;
    return body;
  }

  /** Reads until no more changes are waiting, and returns them all. */
  async catchUp() {
    const changes = [];
    for (let hasMore = true; hasMore; ) {
      const { data, pagination } = await this.readPage();
      changes.push(...data);
      hasMore = pagination.has_more;
    }
    return changes;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import { createTenant } from '../../lambdas/access/operator.ts';
import type { SeededRandom } from '../../lib/local/demo/random.ts';
import { createClient, type Reply } from '../support/client.ts';
import { History } from './history.ts';
import type { TappedDev } from './tapped-dev.ts';

/** An idempotency key that a killed function held is free again within 30 s. */
const MAX_TRIES = 120;

export const succeeded = (reply: Reply | undefined): boolean => reply !== undefined && reply.status < 300;

const isUnsettled = (reply: Reply | undefined): boolean =>
  reply === undefined || reply.status >= 500 || reply.json?.error?.code === 'IDEMPOTENCY_IN_PROGRESS';

/** Sends the requests of one load, all to its `dev`, and keeps their history. Past its bounds it throws. */
export class Traffic {
  readonly history = new History();
  readonly tenantIds: string[] = [];
  sent = 0;
  readonly #retries: Promise<unknown>[] = [];
  #names = 0;

  constructor(
    readonly dev: TappedDev,
    readonly random: SeededRandom,
    private readonly repeats: number,
    private readonly bounds: { readonly requests: number; readonly deadline: number },
  ) {}

  name(kind: string): string {
    return `${kind} ${++this.#names}`;
  }

  /** Gives the new tenant's admin key. */
  async newTenant(): Promise<string> {
    const { cloud, info } = await this.dev.running;
    const details = { name: 'Tenant', ownerEmail: 'owner@example.com', features: [], capabilities: info.capabilities };
    const made = await createTenant(cloud, details);
    this.tenantIds.push(made.organization_id);
    return made.admin_key;
  }

  /** Undefined when the connection broke. */
  async send(key: string | undefined, route: string, body?: unknown, headers = {}): Promise<Reply | undefined> {
    const { info, checkAlive } = await this.dev.running;
    checkAlive();
    if (++this.sent > this.bounds.requests || Date.now() > this.bounds.deadline) {
      throw new Error(`The load reached its bound of count or time, at ${this.sent} requests`);
    }
    const reply = await createClient(() => info.url, key)(route, body, headers).catch(() => undefined);
    const { statuses, served } = this.history;
    statuses[reply?.status ?? 'broken'] = (statuses[reply?.status ?? 'broken'] ?? 0) + 1;
    if (succeeded(reply)) {
      const records = route.includes(' /v1/reports') ? [reply.json?.data ?? []].flat() : [];
      served.push({ requestId: reply.id, route, status: reply.status, recordIds: records.map(({ id }) => id) });
    }
    return reply;
  }

  /** Repeats `attempt` until the answer is no fault. */
  async insist(attempt: () => Promise<Reply | undefined>): Promise<Reply> {
    for (let tries = 1; tries <= MAX_TRIES; tries++) {
      const reply = await attempt();
      if (!isUnsettled(reply)) return reply;
      await sleep(Math.min(50 * 2 ** tries, 3000));
    }
    throw new Error(`No answer in ${MAX_TRIES} tries`);
  }

  /** The body of a request that is safe to repeat and has to go well. */
  async need(key: string, route: string, body?: unknown) {
    const reply = await this.insist(() => this.send(key, route, body));
    if (!succeeded(reply)) throw new Error(`${route} was answered ${reply.text}`);
    return reply.json;
  }

  /** A write with an idempotency key. It is retried in the background, so that other writes come between its tries. */
  async write(key: string, route: string, body: unknown, acknowledge: (reply: Reply) => void): Promise<void> {
    const headers = { 'idempotency-key': crypto.randomUUID() };
    const attempt = async () => {
      const reply = await this.send(key, route, body, headers);
      if (succeeded(reply)) acknowledge(reply);
      return reply;
    };
    if (!isUnsettled(await attempt()) && !this.random.chance(this.repeats)) return;
    const retry = sleep(this.random.pick([0, 300, 3000])).then(() => this.insist(attempt));
    // `settled` reports its failure.
    retry.catch(() => {});
    this.#retries.push(retry);
  }

  async settled(): Promise<void> {
    await Promise.all(this.#retries);
  }

  /** Gives the function that marks it as acknowledged. */
  making(name: string): () => void {
    const making = { name, acknowledged: false };
    this.history.makings.push(making);
    return () => {
      making.acknowledged = true;
    };
  }

  /** `leaks` says whether an answer that went well was wrong. By default any is. */
  async probe(why: string, sending: Promise<Reply | undefined>, leaks = (_: Reply) => true): Promise<void> {
    const reply = await sending;
    if (reply) this.history.probes.push({ why, requestId: reply.id, allowed: succeeded(reply) && leaks(reply) });
  }

  async everyItem(key: string, path: string) {
    const items = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await this.need(key, `GET ${path}?limit=200&cursor=${cursor}`);
      items.push(...page.data);
      cursor = page.pagination.next_cursor;
    }
    return items;
  }
}

/** One kind of caller. */
export interface Actor {
  /** Sends one request, or a few that belong together. */
  act(): Promise<unknown>;
  /** Once the faults are over, reads what has become of its writes. */
  takeStock(): Promise<void>;
}

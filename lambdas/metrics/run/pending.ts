import { endpointNotEnabled } from '../../access/access.ts';
import { stopAthenaQuery } from '../../base/athena.ts';
import { ApiError, notFound } from '../../base/errors.ts';
import { type Grant, onObjects } from '../../base/grants.ts';
import { isId } from '../../base/ids.ts';
import { Objects } from '../../base/objects.ts';
import type { Cloud } from '../../base/settings.ts';
import { abandon, collectFromAthena, QUERY_DATA } from '../engines/athena.ts';
import type { Viewer } from '../viewer.ts';
import { type Frame, type QueryResult, type Recipient, resultOf } from './result.ts';

const FORMAT = 1;
const MAX_RUN_SECONDS = 15 * 60;
const KEPT_MS = 60 * 60_000;

export const KEEP_PENDING: Grant = onObjects(['PutObject'], 'results/');
export const COLLECT_PENDING: readonly Grant[] = [
  onObjects(['GetObject', 'PutObject', 'ListBucket'], 'results/'),
  QUERY_DATA,
];

type State =
  | { readonly result: QueryResult }
  | { readonly execution: string; readonly frame: Frame }
  | { readonly cancelled: true };

interface Pending {
  readonly format: number;
  /** The allow-list entry that polling follows. */
  readonly route: string;
  readonly access: string;
  readonly startedAt: number;
  readonly state: State;
}

/** One credential's queries that were answered with 202. */
export class PendingQueries {
  readonly #objects: Objects;

  constructor(
    private readonly cloud: Cloud,
    private readonly findings: Recipient,
    private readonly viewer: Viewer,
  ) {
    this.#objects = new Objects(cloud);
  }

  keep(id: string, route: string, state: State): Promise<void> {
    return this.#write(id, { format: FORMAT, route, access: this.viewer.digest(), startedAt: Date.now(), state });
  }

  /** Undefined while it runs. */
  async collect(id: string): Promise<QueryResult | undefined> {
    const { state, access, startedAt } = await this.#read(id);
    if (access !== this.viewer.digest()) {
      throw new ApiError('NOT_FOUND', 'Your access or the model has changed since this query started. Ask it again.');
    }
    if ('cancelled' in state) throw new ApiError('CONFLICT', 'The query was cancelled.');
    if ('result' in state) return state.result;
    const cells = await collectFromAthena(this.cloud, state.execution, 0);
    if (cells) return resultOf(state.frame, { cells }, this.findings);
    return Date.now() - startedAt > MAX_RUN_SECONDS * 1000
      ? abandon(this.cloud, state.execution, MAX_RUN_SECONDS)
      : undefined;
  }

  async cancel(id: string): Promise<void> {
    const pending = await this.#read(id);
    if ('execution' in pending.state) await stopAthenaQuery(this.cloud, pending.state.execution);
    await this.#write(id, { ...pending, state: { cancelled: true } });
  }

  async #read(id: string): Promise<Pending> {
    const bytes = isId('qry', id) ? await this.#objects.get(this.#keyOf(id)) : undefined;
    const pending: Pending | undefined = bytes && JSON.parse(String(bytes));
    if (pending?.format !== FORMAT || Date.now() - pending.startedAt > KEPT_MS) throw notFound('query');
    if (!this.viewer.access.opensEndpoint(pending.route)) throw endpointNotEnabled(pending.route);
    return pending;
  }

  async #write(id: string, pending: Pending): Promise<void> {
    await this.#objects.put(this.#keyOf(id), JSON.stringify(pending));
  }

  #keyOf(id: string): string {
    const { organization, credential } = this.findings.caller;
    return `results/${organization.id}/${credential.id}/${id}.json`;
  }
}

import type { LogRow } from '../../audit/row.ts';
import { GroupMap } from '../group-map.ts';
import { type CallerLabel, getCredentialId, type Roster } from '../roster.ts';
import { formatIsoTime } from '../traffic.ts';

const MAX_EXAMPLE_IDS = 5;

export interface TalliedRequest extends Pick<LogRow, 'request_id' | 'key_id' | 'actor_id' | 'endpoint'> {
  /** When the request started, in epoch milliseconds. */
  readonly start: number;
}

export interface RequestGroup extends CallerLabel {
  readonly endpoint: string;
  count: number;
  /** How many of the group's requests the current policy already treats in this way. */
  already: number;
  lastStart: number;
  /** The ids of a few of the requests, to look up in the log. */
  readonly request_ids: string[];
  /** The number of requests for each gate, reason or field. */
  readonly labels: Map<string, number>;
}

/** Counts requests by credential and endpoint. */
export class RequestTally {
  total = 0;
  readonly #groups = new GroupMap<string, RequestGroup>();

  constructor(private readonly roster: Roster) {}

  add(request: TalliedRequest, labels: readonly string[], already = false): void {
    const group = this.#groups.getOrCreate(`${getCredentialId(request)} ${request.endpoint}`, () => ({
      ...this.roster.describeCaller(request),
      endpoint: request.endpoint ?? '',
      count: 0,
      already: 0,
      lastStart: 0,
      request_ids: [],
      labels: new Map(),
    }));
    this.total++;
    group.count++;
    if (already) group.already++;
    group.lastStart = Math.max(group.lastStart, request.start);
    if (group.request_ids.length < MAX_EXAMPLE_IDS) group.request_ids.push(request.request_id);
    for (const label of labels) group.labels.set(label, (group.labels.get(label) ?? 0) + 1);
  }

  /** Returns the groups, largest first. */
  groups(): (RequestGroup & { readonly last_at: string })[] {
    return this.#groups
      .largest(({ count }) => count)
      .map((group) => ({ ...group, last_at: formatIsoTime(group.lastStart) }));
  }
}

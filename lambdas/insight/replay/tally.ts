import type { LogRow } from '../../audit/row.ts';
import { GroupMap } from '../group-map.ts';
import { type CallerLabel, getCredentialId, type Roster } from '../roster.ts';
import { formatIsoTime } from '../traffic.ts';

const EXAMPLES = 5;

export interface TalliedRequest extends Pick<LogRow, 'request_id' | 'key_id' | 'actor_id' | 'endpoint'> {
  /** In epoch milliseconds. */
  readonly start: number;
}

export interface RequestGroup extends CallerLabel {
  readonly endpoint: string;
  count: number;
  /** How many of them the policy in force treats that way already. */
  already: number;
  lastStart: number;
  /** A few of them, to look up in the log. */
  readonly request_ids: string[];
  /** How many have each gate, reason or field. */
  readonly labels: Map<string, number>;
}

/** Requests, counted by credential and endpoint. */
export class RequestTally {
  total = 0;
  readonly #groups = new GroupMap<string, RequestGroup>();

  constructor(private readonly roster: Roster) {}

  add(trace: TalliedRequest, labels: readonly string[], already = false): void {
    const group = this.#groups.getOrCreate(`${getCredentialId(trace)} ${trace.endpoint}`, () => ({
      ...this.roster.describeCaller(trace),
      ...{ endpoint: trace.endpoint ?? '', count: 0, already: 0, lastStart: 0, request_ids: [], labels: new Map() },
    }));
    this.total++;
    group.count++;
    if (already) group.already++;
    group.lastStart = Math.max(group.lastStart, trace.start);
    if (group.request_ids.length < EXAMPLES) group.request_ids.push(trace.request_id);
    for (const label of labels) group.labels.set(label, (group.labels.get(label) ?? 0) + 1);
  }

  /** The largest first. */
  groups(): (RequestGroup & { readonly last_at: string })[] {
    return this.#groups
      .largest(({ count }) => count)
      .map((group) => ({ ...group, last_at: formatIsoTime(group.lastStart) }));
  }
}

import { LRUCache } from 'lru-cache';
import type { Policy } from '../../access/policy.ts';
import { getCredentialId } from '../roster.ts';
import type { Coverage, TimeSpan, Traffic } from '../traffic.ts';
import { compareVerdicts, type VerdictComparison } from './comparison.ts';
import { type RateVerdict, RateWindows } from './rate-windows.ts';
import type { Replay } from './replay.ts';
import { RequestTally, type TalliedRequest } from './tally.ts';
import { type ReplayVerdict, toVerdict, undetermined } from './verdict.ts';

export interface DryRunResult
  extends Readonly<Record<'refused' | 'allowed' | 'undetermined' | 'gained' | 'lost' | 'otherRows', RequestTally>> {
  /** Those on which a policy has a say. */
  requests: number;
}

type Outcome = Pick<TalliedRequest, 'key_id' | 'actor_id' | 'endpoint'> & VerdictComparison;

/** All of a request that is kept until its window of the rate limit has been read, which may take a day of the log. */
interface Waiting {
  readonly request_id: string;
  readonly outcome: Outcome;
}

/** Requests are many and their outcomes few, so equal ones are held once. */
function sharing(): (outcome: Outcome) => Outcome {
  const known = new LRUCache<string, Outcome>({ max: 10_000 });
  return (outcome) => {
    const text = JSON.stringify(outcome);
    const twin = known.get(text);
    if (!twin) known.set(text, outcome);
    return twin ?? outcome;
  };
}

function withRateLimit(verdict: ReplayVerdict, rate: RateVerdict): ReplayVerdict {
  if (rate === 'within') return verdict;
  return rate === 'over' ? toVerdict('RATE_LIMITED') : undetermined('rate_limit');
}

function record(run: DryRunResult, { request_id, outcome }: Waiting, rate: RateVerdict, start: number): void {
  const { key_id, actor_id, endpoint, logged, differences } = outcome;
  const trace = { request_id, start, key_id, actor_id, endpoint };
  const verdict = withRateLimit(outcome.verdict, rate);
  const already = rate === 'within' && outcome.already;
  run.requests++;
  if (verdict.kind === 'undetermined') run.undetermined.add(trace, [verdict.reason]);
  else if (verdict.kind === 'refused') {
    if (logged.kind !== 'refused') run.refused.add(trace, [verdict.gate], already);
  } else if (logged.kind === 'refused') run.allowed.add(trace, [logged.gate], already);
  else for (const each of differences ?? []) run[each.kind].add(trace, each.names, each.already);
}

/** What would have become of the logged requests of `span`, had `draft` been in force throughout. */
export async function dryRunPolicy(
  traffic: Traffic,
  replay: Replay,
  policies: Readonly<Record<'draft' | 'current', Policy>>,
  span: TimeSpan,
): Promise<DryRunResult & { readonly coverage: Coverage }> {
  const tally = (): RequestTally => new RequestTally(replay.roster);
  const run: DryRunResult = {
    ...{ requests: 0, refused: tally(), allowed: tally(), undetermined: tally() },
    ...{ gained: tally(), lost: tally(), otherRows: tally() },
  };
  const windows = new RateWindows<Waiting>(policies.draft.rate_limit, (...decided) => record(run, ...decided));
  const shared = sharing();

  const { coverage, readFrom } = await traffic.scan(
    span,
    async (row, inSpan) => {
      const request = replay.toLoggedRequest(row);
      if (!request) return;
      const { request_id, key_id, actor_id, endpoint } = row;
      const outcome = shared({ key_id, actor_id, endpoint, ...(await compareVerdicts(replay, request, policies)) });
      const waits = outcome.counted === 'yes';
      const start = request.startedAt;
      if (inSpan && !waits) record(run, { request_id, outcome }, 'within', start);
      if (outcome.counted === 'no') return;
      windows.add({
        credential: getCredentialId(outcome),
        start,
        end: start + row.duration_ms,
        sure: waits && key_id !== null,
        waiting: inSpan && waits ? { request_id, outcome } : undefined,
      });
    },
    windows.widenSpan(span),
  );
  windows.finish(readFrom);
  return { ...run, coverage };
}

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
  /** The number of requests that a policy governs. */
  requests: number;
}

type ReplayOutcome = Pick<TalliedRequest, 'key_id' | 'actor_id' | 'endpoint'> & VerdictComparison;

/** What is kept of a request until its rate-limit window has been read, which may take a day's worth of log rows. */
interface PendingRequest {
  readonly request_id: string;
  readonly outcome: ReplayOutcome;
}

/** Many requests have the same outcome, so equal outcomes share one object to save memory. */
function createOutcomeInterner(): (outcome: ReplayOutcome) => ReplayOutcome {
  const cache = new LRUCache<string, ReplayOutcome>({ max: 10_000 });
  return (outcome) => {
    const text = JSON.stringify(outcome);
    const cached = cache.get(text);
    if (!cached) cache.set(text, outcome);
    return cached ?? outcome;
  };
}

function withRateLimit(verdict: ReplayVerdict, rate: RateVerdict): ReplayVerdict {
  if (rate === 'within') return verdict;
  return rate === 'over' ? toVerdict('RATE_LIMITED') : undetermined('rate_limit');
}

function tallyRequest(
  result: DryRunResult,
  { request_id, outcome }: PendingRequest,
  rate: RateVerdict,
  start: number,
): void {
  const { key_id, actor_id, endpoint, logged, differences } = outcome;
  const request = { request_id, start, key_id, actor_id, endpoint };
  const verdict = withRateLimit(outcome.verdict, rate);
  const already = rate === 'within' && outcome.already;
  result.requests++;
  if (verdict.kind === 'undetermined') {
    result.undetermined.add(request, [verdict.reason]);
  } else if (verdict.kind === 'refused') {
    if (logged.kind !== 'refused') result.refused.add(request, [verdict.gate], already);
  } else if (logged.kind === 'refused') {
    result.allowed.add(request, [logged.gate], already);
  } else {
    for (const difference of differences ?? []) {
      result[difference.kind].add(request, difference.names, difference.already);
    }
  }
}

/** Finds what would have happened to the logged requests in `span` if the draft policy had been in force throughout. */
export async function dryRunPolicy(
  traffic: Traffic,
  replay: Replay,
  policies: Readonly<Record<'draft' | 'current', Policy>>,
  span: TimeSpan,
): Promise<DryRunResult & { readonly coverage: Coverage }> {
  const createTally = (): RequestTally => new RequestTally(replay.roster);
  const result: DryRunResult = {
    requests: 0,
    refused: createTally(),
    allowed: createTally(),
    undetermined: createTally(),
    gained: createTally(),
    lost: createTally(),
    otherRows: createTally(),
  };
  const windows = new RateWindows<PendingRequest>(policies.draft.rate_limit, (...decided) =>
    tallyRequest(result, ...decided),
  );
  const internOutcome = createOutcomeInterner();

  const { coverage, readFrom } = await traffic.scan(
    span,
    async (row, inSpan) => {
      const request = replay.toLoggedRequest(row);
      if (!request) return;
      const { request_id, key_id, actor_id, endpoint } = row;
      const outcome = internOutcome({
        key_id,
        actor_id,
        endpoint,
        ...(await compareVerdicts(replay, request, policies)),
      });
      const isCounted = outcome.counted === 'yes';
      const start = request.startedAt;
      if (inSpan && !isCounted) tallyRequest(result, { request_id, outcome }, 'within', start);
      if (outcome.counted === 'no') return;
      windows.add({
        credential: getCredentialId(outcome),
        start,
        end: start + row.duration_ms,
        sure: isCounted && key_id !== null,
        waiting: inSpan && isCounted ? { request_id, outcome } : undefined,
      });
    },
    windows.widenSpan(span),
  );
  windows.finish(readFrom);
  return { ...result, coverage };
}

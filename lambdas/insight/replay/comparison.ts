import { Access } from '../../access/access.ts';
import type { Policy } from '../../access/policy.ts';
import {
  findFieldChange,
  findMetricChange,
  listDifferences,
  type ResponseChange,
  type ResponseDifferences,
} from './differences.ts';
import type { LoggedRequest } from './logged-request.ts';
import type { Replay, ReplayResult } from './replay.ts';
import type { ReplayCase } from './route-replayer.ts';
import { type ReplayVerdict, readLoggedVerdict, type UndeterminedReason, undetermined } from './verdict.ts';

/** A request's logged outcome beside what a draft makes of it, the rate limit aside. */
export interface VerdictComparison {
  readonly logged: ReplayVerdict;
  readonly verdict: ReplayVerdict;
  /** Whether the rate limit would count it. */
  readonly counted: 'yes' | 'no' | 'perhaps';
  /** Whether the outcome changes, and the policy in force has changed it already. */
  readonly already?: boolean;
  readonly differences?: ResponseDifferences | undefined;
}

/** No policy mends a dead credential or a foreign origin, or brings back a member. */
const FINAL_GATES = ['authentication', 'membership'];

function reproduces({ verdict, admitted }: ReplayResult, request: LoggedRequest, logged: ReplayVerdict): boolean {
  if (admitted !== request.wasAdmitted) return false;
  if (verdict.kind === 'undetermined' || request.refusedBy === 'rate_limit') return true;
  return verdict.kind === 'refused'
    ? logged.kind === 'refused' && logged.gate === verdict.gate
    : logged.kind === 'allowed';
}

export async function compareVerdicts(
  replay: Replay,
  request: LoggedRequest,
  { draft, current }: Readonly<Record<'draft' | 'current', Policy>>,
): Promise<VerdictComparison> {
  const { row } = request;
  const logged = readLoggedVerdict(row);
  const unknown = (reason: UndeterminedReason): VerdictComparison => ({
    logged,
    verdict: undetermined(reason),
    counted: 'perhaps',
  });
  if (FINAL_GATES.includes(request.refusedBy ?? '')) {
    // A handler may refuse an origin too, and by then the request has been counted.
    return { logged, verdict: logged, counted: row.error_code === 'ORIGIN_NOT_ALLOWED' ? 'perhaps' : 'no' };
  }
  if (row.status >= 500) return unknown('failed');
  const sender = replay.roster.findSender(row);
  if (!sender || sender.changed) return unknown('caller_changed');

  const { caller } = sender;
  const earlier = await replay.loadOriginalAccess(request, caller);
  const trialOf = (access: Access) => ({ request, caller, access, originalAccess: earlier });
  // If its own policy does not give the logged outcome, something that the log does not record had a part in it:
  // another deployment, the tenant's features, a stored reply, a handler's own refusal.
  const then = await replay.runGates(trialOf(earlier));
  if (!reproduces(then, request, logged)) return unknown('not_reproduced');

  const trial = trialOf(new Access(draft, caller));
  const { verdict, admitted } = await replay.runGates(trial);
  const counted = admitted ? 'yes' : 'no';
  if (verdict.kind === 'undetermined') return { logged, verdict, counted };
  const inForce = trialOf(new Access(current, caller));
  const verdictNow = async () => (current === earlier.policy ? then : await replay.runGates(inForce)).verdict;
  if (verdict.kind !== logged.kind) {
    return {
      logged,
      verdict,
      counted,
      already: current !== earlier.policy && (await verdictNow()).kind === verdict.kind,
    };
  }
  if (verdict.kind !== 'allowed' || !request.wasServed) return { logged, verdict, counted };

  const endpoint = replay.findEndpoint(request);
  const changeUnder = (each: ReplayCase, after: ReplayVerdict): ResponseChange =>
    endpoint ? findFieldChange(endpoint, each) : findMetricChange(each, then.verdict, after);
  const change = changeUnder(trial, verdict);
  if (change.gained.length + change.lost.length === 0 && !change.otherRows) return { logged, verdict, counted };
  return { logged, verdict, counted, differences: listDifferences(change, changeUnder(inForce, await verdictNow())) };
}

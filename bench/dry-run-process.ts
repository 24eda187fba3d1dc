import { buildAuthContext } from '../lambdas/access/caller.ts';
import { identify } from '../lambdas/access/identify.ts';
import { policyInput } from '../lambdas/access/policy-input.ts';
import { loadPolicy } from '../lambdas/access/policy-versions.ts';
import { currentCloud as cloud } from '../lambdas/aws/settings.ts';
import { dryRunPolicy } from '../lambdas/insight/replay/dry-run.ts';
import { Traffic } from '../lambdas/insight/traffic.ts';
import { loadReplay } from '../lambdas/routes/admin/insight/bindings.ts';

export type DryRunSample = Record<'ms' | 'cpuMs' | 'peakMb' | 'requests' | 'refused' | 'undetermined', number>;

/** What the route's handler does, in a process that holds nothing else, and with no budget to cut it short. */
export async function measure(): Promise<void> {
  const [secret = '', draft = ''] = process.argv.slice(2);
  const holder = await identify(cloud, { kind: 'key', secret }, []);
  if (!holder?.caller) throw new Error('Give an admin key and a draft policy');
  const { organization, policy } = holder.tenant;
  const policies = {
    draft: policyInput.parse(JSON.parse(draft)),
    current: await loadPolicy(cloud, organization.id, policy),
  };

  const start = performance.now();
  const traffic = new Traffic(cloud, organization.id, { rows: Number.POSITIVE_INFINITY, ms: Number.POSITIVE_INFINITY });
  const replay = await loadReplay(cloud, buildAuthContext(holder.caller, holder.tenant));
  const { requests, refused, undetermined } = await dryRunPolicy(traffic, replay, policies, traffic.resolveSpan({}, 7));
  const ms = performance.now() - start;

  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const usage = { ms, cpuMs: (userCPUTime + systemCPUTime) / 1000, peakMb: maxRSS / 1024 };
  console.log(
    JSON.stringify({
      ...usage,
      requests,
      refused: refused.total,
      undetermined: undetermined.total,
    } satisfies DryRunSample),
  );
}

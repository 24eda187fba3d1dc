import { buildAuthContext } from '../lambdas/access/caller.ts';
import { identify } from '../lambdas/access/identify.ts';
import { policyInput } from '../lambdas/access/policy-input.ts';
import { loadPolicy } from '../lambdas/access/policy-versions.ts';
import { currentCloud as cloud } from '../lambdas/aws/settings.ts';
import { dryRunPolicy } from '../lambdas/insight/replay/dry-run.ts';
import { Traffic } from '../lambdas/insight/traffic.ts';
import { loadReplay } from '../lambdas/routes/admin/insight/bindings.ts';

export type DryRunSample = Record<'ms' | 'cpuMs' | 'peakMb' | 'requests' | 'refused' | 'undetermined', number>;

/** Does what the dry-run route does, in a process that holds nothing else, and with no budget to cut it short. */
export async function measure(): Promise<void> {
  const [secret = '', draft = ''] = process.argv.slice(2);
  const principal = await identify(cloud, { kind: 'key', secret }, []);
  if (!principal?.caller) throw new Error('Give an admin key and a draft policy');
  const { organization, policy } = principal.tenant;
  const policies = {
    draft: policyInput.parse(JSON.parse(draft)),
    current: await loadPolicy(cloud, organization.id, policy),
  };

  const start = performance.now();
  const traffic = new Traffic(cloud, organization.id, { rows: Number.POSITIVE_INFINITY, ms: Number.POSITIVE_INFINITY });
  const replay = await loadReplay(cloud, buildAuthContext(principal.caller, principal.tenant));
  const { requests, refused, undetermined } = await dryRunPolicy(traffic, replay, policies, traffic.resolveSpan({}, 7));
  const ms = performance.now() - start;

  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const sample: DryRunSample = {
    ms,
    cpuMs: (userCPUTime + systemCPUTime) / 1000,
    peakMb: maxRSS / 1024,
    requests,
    refused: refused.total,
    undetermined: undetermined.total,
  };
  console.log(JSON.stringify(sample));
}

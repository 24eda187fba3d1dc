import catalog from 'sluicegate:catalog';
import model from 'sluicegate:model';
import * as z from 'zod';
import { organizationItemKey } from '../../access/items.ts';
import { pruneUnknownNames } from '../../access/policy-names.ts';
import { READ_POLICY } from '../../access/policy-versions.ts';
import { findOldestBacklogTime, READ_BACKLOG } from '../../audit/backlog.ts';
import { Table } from '../../aws/dynamodb/table.ts';
import { tableGrant } from '../../aws/grants.ts';
import { reportFault } from '../../aws/logger.ts';
import type { Binding } from '../../pipeline/binding.ts';
import { listPolicyNames } from '../../pipeline/catalog.ts';
import { defineEndpoint } from '../../pipeline/endpoint.ts';
import { itemOutput } from '../../pipeline/plain-outputs.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { recordGrant } from '../../records/record-store.ts';
import { loadDestinations, READ_DESTINATIONS } from '../../webhooks/destination.ts';

/** Checks one part of the system. It returns a description of the problem, or undefined if there is none. */
type Probe = () => Promise<string | undefined>;

// No resource has a name in lower case. A grant for this name lets the function probe the table, but read no record.
const NO_RESOURCE = 'health';

const probes: Binding<Record<string, Probe>> = {
  grants: [
    READ_POLICY,
    READ_BACKLOG,
    recordGrant(NO_RESOURCE, 'GetItem'),
    tableGrant('control', ['GetItem'], 'ORG#*'),
    READ_DESTINATIONS,
  ],
  bind: ({ cloud, caller, loadAccess }) => ({
    async policy() {
      const { unknown } = pruneUnknownNames((await loadAccess()).policy, listPolicyNames(catalog, model));
      return unknown.length > 0 ? 'It has stale entries, which GET /v1/admin/policy lists.' : undefined;
    },
    async records() {
      await new Table(cloud, 'records').get({ pk: `${NO_RESOURCE}#probe`, sk: 'probe' });
      return undefined;
    },
    async access_log() {
      const since = await findOldestBacklogTime(cloud);
      return since && `Rows since ${since} are stored but have not reached Athena yet.`;
    },
    async webhooks() {
      const tenant = await new Table(cloud, 'control').get(organizationItemKey(caller.organization.id));
      const destinations = tenant ? await loadDestinations(cloud, tenant.value) : [];
      const problems = destinations
        .filter(({ gone_at }) => gone_at !== null)
        .map(({ id, name, gone_at }) => `“${name}” (${id}) answered 410 at ${gone_at}, and was switched off.`);
      if (problems.length === 0) return undefined;
      return `${problems.join(' ')} Switch it on and resend what it missed, or delete it.`;
    },
  }),
};

const health = z.object({
  status: z.enum(['ok', 'degraded']),
  checks: z.array(z.object({ name: z.string(), ok: z.boolean(), problem: z.string().nullable() })),
});

const getHealth = defineEndpoint({
  route: 'GET /v1/admin/health',
  summary: 'Check that the policy, the records, the log and the webhooks are in order',
  output: itemOutput(health),
  uses: { probes },
  async handler({ probes }) {
    const results = Object.entries(probes).map(async ([name, probe]) => {
      const problem = await probe().catch((fault) => {
        reportFault(`The health check ${name} failed`, fault);
        return 'It could not be read.';
      });
      return { name, ok: problem === undefined, problem: problem ?? null };
    });
    const checks = await Promise.all(results);
    const isHealthy = checks.every(({ ok }) => ok);
    return { status: isHealthy ? ('ok' as const) : ('degraded' as const), checks };
  },
});

export const lambda: ApiLambda = serve('Reports on the health of a tenant', [getHealth]);

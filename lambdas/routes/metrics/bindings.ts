// What the metric routes use, but for the engines: a function that imports those carries DuckDB.
import { READ_POLICY } from '../../access/policy-versions.ts';
import { timeOfOrderedId } from '../../base/ids.ts';
import { deployed } from '../../metrics/deployed.ts';
import { Compiler } from '../../metrics/query/query-compiler.ts';
import { COLLECT_PENDING, PendingQueries } from '../../metrics/query/pending.ts';
import { SOURCE_GRANTS, Sources } from '../../metrics/tables/tenant-tables.ts';
import { Viewer } from '../../compiler/model/viewer.ts';
import type { Binding } from '../../pipeline/binding.ts';

export const viewer: Binding<Viewer> = {
  grants: [READ_POLICY],
  bind: async (context) => new Viewer(deployed.model, await context.loadAccess(), context.caller),
};

/** When the policy, which decides what the catalog holds, was last saved. */
export const policySavedAt: Binding<string> = {
  grants: [],
  bind: ({ policy, caller }) => (policy ? timeOfOrderedId(policy.id) : caller.organization.created_at),
};

const loads = new WeakMap<object, Promise<Sources>>();

/** One read for a request, however many of its bindings and relayed calls ask. */
export const sources: Binding<Sources> = {
  grants: SOURCE_GRANTS,
  bind({ cloud, event: { requestContext }, caller }) {
    const loading = loads.get(requestContext) ?? Sources.load(cloud, caller.organization, deployed);
    loads.set(requestContext, loading);
    return loading;
  },
};

export const compiler: Binding<Compiler> = {
  grants: [...viewer.grants, ...sources.grants],
  bind: async (context) => new Compiler(await viewer.bind(context), await sources.bind(context)),
};

export const pendingQueries: Binding<PendingQueries> = {
  grants: [...viewer.grants, ...COLLECT_PENDING],
  bind: async (context) => new PendingQueries(context.cloud, context, await viewer.bind(context)),
};

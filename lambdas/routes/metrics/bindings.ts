// What the metric routes use, but for the engines: a function that imports those carries DuckDB.
import { READ_POLICY } from '../../access/policy-versions.ts';
import { timeOfOrderedId } from '../../base/ids.ts';
import { VisibleModel } from '../../compiler/model/visible-model.ts';
import { deployed } from '../../metrics/deployed.ts';
import { COLLECT_PENDING, PendingQueries } from '../../metrics/query/pending.ts';
import { QueryCompiler } from '../../metrics/query/query-compiler.ts';
import { TENANT_TABLES_GRANTS, TenantTables } from '../../metrics/tables/tenant-tables.ts';
import type { Binding } from '../../pipeline/binding.ts';

const viewers = new WeakMap<object, Promise<VisibleModel>>();

/** A call has one, however many of its bindings ask, so that its digests are computed once. */
export const viewer: Binding<VisibleModel> = {
  grants: [READ_POLICY],
  bind(context) {
    const load = async (): Promise<VisibleModel> =>
      new VisibleModel(deployed.model, await context.loadAccess(), context.caller);
    const loading = viewers.get(context) ?? load();
    viewers.set(context, loading);
    return loading;
  },
};

/** When the policy, which decides what the catalog holds, was last saved. */
export const policySavedAt: Binding<string> = {
  grants: [],
  bind: ({ policy, caller }) => (policy ? timeOfOrderedId(policy.id) : caller.organization.created_at),
};

const loads = new WeakMap<object, Promise<TenantTables>>();

/** One read for a request, however many of its bindings and relayed calls ask. */
export const tenantTables: Binding<TenantTables> = {
  grants: TENANT_TABLES_GRANTS,
  bind({ cloud, event: { requestContext }, caller }) {
    const loading = loads.get(requestContext) ?? TenantTables.load(cloud, caller.organization, deployed);
    loads.set(requestContext, loading);
    return loading;
  },
};

export const compiler: Binding<QueryCompiler> = {
  grants: [...viewer.grants, ...tenantTables.grants],
  bind: async (context) => new QueryCompiler(await viewer.bind(context), await tenantTables.bind(context)),
};

export const pendingQueries: Binding<PendingQueries> = {
  grants: [...viewer.grants, ...COLLECT_PENDING],
  bind: async (context) => new PendingQueries(context.cloud, context, await viewer.bind(context)),
};

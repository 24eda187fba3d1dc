// The bindings of metric routes that run no query. The others are in engines.ts, which adds DuckDB to a bundle.
import { READ_POLICY } from '../../access/policy-versions.ts';
import { timeOfOrderedId } from '../../base/ids.ts';
import { VisibleModel } from '../../compiler/model/visible-model.ts';
import { deployed } from '../../metrics/deployed.ts';
import { COLLECT_PENDING, PendingQueries } from '../../metrics/query/pending.ts';
import { QueryCompiler } from '../../metrics/query/query-compiler.ts';
import { TENANT_TABLES_GRANTS, TenantTables } from '../../metrics/tables/tenant-tables.ts';
import type { Binding } from '../../pipeline/binding.ts';

const viewerByContext = new WeakMap<object, Promise<VisibleModel>>();

/** The model as the caller may see it. All of a request's bindings share one, so its digests are computed once. */
export const viewer: Binding<VisibleModel> = {
  grants: [READ_POLICY],
  bind(context) {
    const load = async (): Promise<VisibleModel> =>
      new VisibleModel(deployed.model, await context.loadAccess(), context.caller);
    const loading = viewerByContext.get(context) ?? load();
    viewerByContext.set(context, loading);
    return loading;
  },
};

/** When the policy was last saved. The policy decides what a caller's catalog holds, so this is its `Last-Modified`. */
export const policySavedAt: Binding<string> = {
  grants: [],
  bind: ({ policy, caller }) => (policy ? timeOfOrderedId(policy.id) : caller.organization.created_at),
};

const tablesByRequest = new WeakMap<object, Promise<TenantTables>>();

/** The state of the tenant's tables. It is read once for a request, however many bindings and relayed calls use it. */
export const tenantTables: Binding<TenantTables> = {
  grants: TENANT_TABLES_GRANTS,
  bind({ cloud, event: { requestContext }, caller }) {
    const loading = tablesByRequest.get(requestContext) ?? TenantTables.load(cloud, caller.organization, deployed);
    tablesByRequest.set(requestContext, loading);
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

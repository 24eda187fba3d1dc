import { Access } from '../access/access.ts';
import { filterFields } from '../access/field-filter.ts';
import type { Policy } from '../access/policy.ts';
import { allowsRecord, hasRecordRules } from '../access/record-rules.ts';
import { isNested, type Schema } from '../access/schema.ts';
import { getOwn, type JsonObject } from '../base/json.ts';
import type { SkipReason } from './delivery-store.ts';
import { type DeliveryTarget, isActive } from './destination.ts';
import type { RecordEvent, WebhookEvent } from './events.ts';

/** Looks up the records that events refer to. */
export interface RecordSource {
  readonly resources: readonly (Schema & { readonly feature: string | undefined })[];
  /** Lists the paths that an update changed, under the names that they have now. */
  listChangedPaths(event: RecordEvent): readonly string[];
  /** Returns undefined for a record that has been deleted or has expired. */
  find(tenant: DeliveryTarget['tenant'], policy: Policy, schema: string, id: string): Promise<JsonObject | undefined>;
}

export interface WebhookPayload {
  readonly data: JsonObject;
  readonly record_ids: string[];
  readonly fields: string[];
}

function canReadPath(access: Access, schema: Schema, [name = '', ...nestedPath]: readonly string[]): boolean {
  const association = getOwn(schema.associations, name);
  if (!association) return access.canReadField(schema.name, name);
  if (!access.canReadAssociation(schema.name, name)) return false;
  return nestedPath.length === 0 || !isNested(association) || canReadPath(access, association.schema, nestedPath);
}

/** Builds what the current policy lets a destination see of an event, or returns the reason to skip the delivery. */
export async function buildPayload(
  event: WebhookEvent,
  { tenant, destination }: DeliveryTarget,
  policy: Policy,
  records: RecordSource,
): Promise<WebhookPayload | SkipReason> {
  if (!policy.api_enabled) return 'api_disabled';
  if (event.kind === 'test') return { data: {}, record_ids: [], fields: [] };
  if (!isActive(destination)) return 'destination_inactive';
  const resource = records.resources.find(({ name }) => name === event.schema);
  if (!resource) return 'record_gone';
  if (resource.feature !== undefined && !tenant.organization.features.includes(resource.feature)) return 'api_disabled';

  const access = new Access(policy, { member: { profile: null }, credential: destination, scopes: ['read'] });
  const id = event.record_id;
  const findVisible = async (): Promise<JsonObject | undefined> => {
    const found = await records.find(tenant, policy, event.schema, id);
    return found && allowsRecord(resource, found, access) ? found : undefined;
  };
  // A record that left the row rules may have come back, and a late deletion must not remove the destination's copy.
  if (event.kind === 'deleted' && hasRecordRules(resource, access) && (await findVisible())) return 'nothing_visible';
  const record = event.kind === 'deleted' ? { id } : await findVisible();
  if (!record) return 'record_gone';
  const changed = records.listChangedPaths(event);
  if (event.kind === 'updated' && !changed.some((path) => canReadPath(access, resource, path.split('.')))) {
    return 'nothing_visible';
  }
  const fields = new Set<string>();
  const data = filterFields(resource, record, access, (path) => fields.add(path));
  return fields.size === 0 ? 'nothing_visible' : { data, record_ids: [id], fields: [...fields] };
}

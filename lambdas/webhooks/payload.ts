import { Access } from '../access/access.ts';
import { filterFields } from '../access/field-filter.ts';
import type { Policy } from '../access/policy.ts';
import { isNested, type Schema } from '../access/schema.ts';
import { type JsonObject, own } from '../base/json.ts';
import type { SkipReason } from './deliveries.ts';
import { isActive, type Target } from './destination.ts';
import type { WebhookEvent } from './events.ts';

/** Where the records that events name are found. */
export interface RecordSource {
  readonly resources: readonly (Schema & { readonly feature: string | undefined })[];
  /** Undefined for one that is deleted, or due for it. */
  find(tenant: Target['tenant'], policy: Policy, schema: string, id: string): Promise<JsonObject | undefined>;
}

export interface Payload {
  readonly data: JsonObject;
  readonly record_ids: string[];
  readonly fields: string[];
}

function shows(access: Access, schema: Schema, [name = '', ...within]: readonly string[]): boolean {
  const association = own(schema.associations, name);
  if (!association) return access.readsField(schema.name, name);
  if (!access.readsAssociation(schema.name, name)) return false;
  return within.length === 0 || !isNested(association) || shows(access, association.schema, within);
}

/** What a destination may be told of an event at this moment, or why it is told nothing. */
export async function payloadFor(
  event: WebhookEvent,
  { tenant, destination }: Target,
  policy: Policy,
  records: RecordSource,
): Promise<Payload | SkipReason> {
  if (!policy.api_enabled) return 'api_disabled';
  if (event.kind === 'test') return { data: {}, record_ids: [], fields: [] };
  if (!isActive(destination)) return 'destination_inactive';
  const resource = records.resources.find(({ name }) => name === event.schema);
  if (!resource) return 'record_gone';
  if (resource.feature !== undefined && !tenant.organization.features.includes(resource.feature)) return 'api_disabled';

  const access = new Access(policy, { member: { profile: null }, credential: destination, scopes: ['read'] });
  const id = event.record_id;
  const record = event.kind === 'deleted' ? { id } : await records.find(tenant, policy, event.schema, id);
  if (!record) return 'record_gone';
  if (event.kind === 'updated' && !event.changed.some((path) => shows(access, resource, path.split('.')))) {
    return 'nothing_visible';
  }
  const fields = new Set<string>();
  const data = filterFields(resource, record, access, (path) => fields.add(path));
  return fields.size === 0 ? 'nothing_visible' : { data, record_ids: [id], fields: [...fields] };
}

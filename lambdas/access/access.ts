import { ApiError } from '../base/errors.ts';
import { getOwn } from '../base/json.ts';
import { EMPTY_ALLOW_LISTS, type Policy, type Profile, type RowValues, type SchemaEntry } from './policy.ts';

/** Which parts of a schema are open. */
export interface ReadRules {
  canReadField(schema: string, field: string): boolean;
  canReadAssociation(schema: string, association: string): boolean;
}

export function endpointNotEnabled(route: string): ApiError {
  return new ApiError('ENDPOINT_NOT_ENABLED', `${route} is not enabled for this caller.`, { endpoint: route });
}

/** A caller, or a webhook's destination. */
interface Recipient {
  readonly member: { readonly profile: string | null };
  readonly credential: { readonly profile: string | null };
  readonly scopes: readonly string[];
}

const hasAssociation = (entry: SchemaEntry, name: string): boolean =>
  getOwn(entry.associations, name)?.enabled === true;

/** What the policy, the member's profile and the credential's profile all allow. */
export class Access implements ReadRules {
  readonly #layers: readonly Profile[];
  /** Whether the caller may read at all. One that may only write is shown ids and nothing more. */
  readonly canRead: boolean;

  constructor(
    readonly policy: Policy,
    caller: Recipient,
  ) {
    const profiles = [caller.member.profile, caller.credential.profile]
      .filter((name) => name !== null)
      .map((name) => getOwn(policy.profiles, name) ?? EMPTY_ALLOW_LISTS);
    this.#layers = [policy, ...profiles];
    this.canRead = caller.scopes.includes('read') && policy.scopes.includes('read');
  }

  allowsEndpoint(route: string): boolean {
    return this.#layers.every(({ endpoints }) => !endpoints || getOwn(endpoints, route)?.enabled === true);
  }

  requiresSignature(route: string): boolean {
    return this.#layers.some(({ endpoints }) => getOwn(endpoints, route)?.require_signature === true);
  }

  allowsMetric(name: string): boolean {
    return this.#layers.every(({ metrics }) => !metrics || getOwn(metrics, name) === 'read');
  }

  allowsDimension(name: string): boolean {
    return this.#layers.every(({ dimensions }) => !dimensions || getOwn(dimensions, name) === 'read');
  }

  /** A row must meet them all. Both profiles may have one for the same dimension. */
  rowRules(): [dimension: string, values: RowValues][] {
    return this.#layers.flatMap(({ row_access = {} }) => Object.entries(row_access));
  }

  canReadField(schema: string, field: string): boolean {
    return (this.canRead || field === 'id') && this.#everyEntry(schema, (entry) => entry.fields.includes(field));
  }

  canReadAssociation(schema: string, association: string): boolean {
    return this.canRead && this.#everyEntry(schema, (entry) => hasAssociation(entry, association));
  }

  /** A `choice` is a field that holds consent. Whoever may write it can unlock what it guards, so it must be named. */
  canWrite(schema: string, name: string, kind: 'field' | 'choice' | 'association'): boolean {
    return this.#everyEntry(
      schema,
      (entry) =>
        entry.writable?.includes(name) ??
        (kind === 'association' ? hasAssociation(entry, name) : kind === 'field' && entry.fields.includes(name)),
    );
  }

  #everyEntry(schema: string, allows: (entry: SchemaEntry) => boolean): boolean {
    return this.#layers.every(({ schemas }) => {
      const entry = getOwn(schemas, schema);
      return !schemas || (entry !== undefined && allows(entry));
    });
  }
}

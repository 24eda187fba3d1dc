import { Access } from '../../access/access.ts';

/** The entries of a policy that some traffic depends on. Fields and associations are named as `Schema.name`. */
export class PolicyNeeds {
  readonly endpoints: Set<string> = new Set();
  readonly scopes: Set<string> = new Set();
  readonly roles: Set<string> = new Set();
  readonly metrics: Set<string> = new Set();
  readonly dimensions: Set<string> = new Set();
  readonly read: Set<string> = new Set();
  readonly written: Set<string> = new Set();

  addAll(other: PolicyNeeds): void {
    for (const kind of ['endpoints', 'scopes', 'roles', 'metrics', 'dimensions', 'read', 'written'] as const) {
      for (const name of other[kind]) this[kind].add(name);
    }
  }
}

export const qualifyField = (schema: string, name: string): string => `${schema}.${name}`;

function recordIfAllowed(names: Set<string>, name: string, isAllowed: boolean): boolean {
  if (isAllowed) names.add(name);
  return isAllowed;
}

/**
 * An `Access` that records every permission that a gate checks and finds granted. Under any policy that keeps those
 * permissions, the gate gets the same answers.
 */
export class RecordingAccess extends Access {
  readonly needs: PolicyNeeds = new PolicyNeeds();

  override allowsEndpoint(route: string): boolean {
    return recordIfAllowed(this.needs.endpoints, route, super.allowsEndpoint(route));
  }

  override allowsMetric(name: string): boolean {
    return recordIfAllowed(this.needs.metrics, name, super.allowsMetric(name));
  }

  override allowsDimension(name: string): boolean {
    return recordIfAllowed(this.needs.dimensions, name, super.allowsDimension(name));
  }

  override canReadField(schema: string, field: string): boolean {
    return recordIfAllowed(this.needs.read, qualifyField(schema, field), super.canReadField(schema, field));
  }

  override canReadAssociation(schema: string, association: string): boolean {
    return recordIfAllowed(
      this.needs.read,
      qualifyField(schema, association),
      super.canReadAssociation(schema, association),
    );
  }

  override canWrite(schema: string, name: string, kind: Parameters<Access['canWrite']>[2]): boolean {
    return recordIfAllowed(this.needs.written, qualifyField(schema, name), super.canWrite(schema, name, kind));
  }
}

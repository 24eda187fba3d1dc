import { Access } from '../../access/access.ts';

/** The names of a policy that some traffic rests on. Fields and associations are named as `Schema.name`. */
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

function noted(names: Set<string>, name: string, isOpen: boolean): boolean {
  if (isOpen) names.add(name);
  return isOpen;
}

/** Notes each thing that a gate asks about and finds open. Under a policy that keeps those, the gate hears the same. */
export class RecordingAccess extends Access {
  readonly needs: PolicyNeeds = new PolicyNeeds();

  override allowsEndpoint(route: string): boolean {
    return noted(this.needs.endpoints, route, super.allowsEndpoint(route));
  }

  override allowsMetric(name: string): boolean {
    return noted(this.needs.metrics, name, super.allowsMetric(name));
  }

  override allowsDimension(name: string): boolean {
    return noted(this.needs.dimensions, name, super.allowsDimension(name));
  }

  override canReadField(schema: string, field: string): boolean {
    return noted(this.needs.read, qualifyField(schema, field), super.canReadField(schema, field));
  }

  override canReadAssociation(schema: string, association: string): boolean {
    return noted(this.needs.read, qualifyField(schema, association), super.canReadAssociation(schema, association));
  }

  override canWrite(schema: string, name: string, kind: Parameters<Access['canWrite']>[2]): boolean {
    return noted(this.needs.written, qualifyField(schema, name), super.canWrite(schema, name, kind));
  }
}

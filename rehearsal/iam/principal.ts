import type { RehearsalLog } from '../rehearsal-log.ts';
import { findAllowingStatements, type IamStatement, matchesAction, type RequiredPermission } from './policy.ts';
import type { IamRole } from './roles.ts';

const shortened = (arn: string): string => arn.split(':').slice(5).join(':') || arn;

/** `dynamodb:Query on table/control for KEYS#*`. */
function describe(action: string, resources: readonly string[], values: readonly string[]): string {
  return `${action} on ${resources.map(shortened).join(', ')}${values.length > 0 ? ` for ${values.join(', ')}` : ''}`;
}

function grantsOf({ Action, Resource, Condition = {} }: IamStatement, action?: string): string[] {
  const values = Object.values(Condition).flatMap((keys) => Object.values(keys).flat());
  const named = Action.filter((pattern) => action === undefined || matchesAction(pattern, action));
  return named.map((pattern) => describe(pattern, Resource, values));
}

/** A function or a service in its role. All that it is granted, uses and is refused goes into the ledger. */
export class IamPrincipal {
  readonly #name: string;
  readonly #role: IamRole;
  readonly #ledger: RehearsalLog;

  constructor(name: string, role: IamRole, ledger: RehearsalLog) {
    this.#name = name;
    this.#role = role;
    this.#ledger = ledger;
    const allows = role.statements.filter(({ Effect }) => Effect === 'Allow');
    for (const grant of allows.flatMap((each) => grantsOf(each))) ledger.grant(name, grant);
  }

  /** Why it may not do all of this, or undefined if it may. */
  checkPermissions(needs: readonly RequiredPermission[]): string | undefined {
    const request = { 'aws:PrincipalArn': [this.#role.arn], 'aws:SecureTransport': ['true'] };
    let first: string | undefined;
    for (const { action, resource, context = {} } of needs) {
      const statements = findAllowingStatements(this.#role.statements, {
        action,
        resource,
        context: { ...request, ...context },
      });
      for (const grant of statements.flatMap((each) => grantsOf(each, action))) this.#ledger.use(this.#name, grant);
      if (statements.length > 0) continue;
      const refusal = `${this.#name} is not allowed ${describe(action, [resource], Object.values(context).flat())}`;
      this.#ledger.faults.add(refusal);
      first ??= refusal;
    }
    return first;
  }
}

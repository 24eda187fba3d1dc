import type { RehearsalLog } from '../rehearsal-log.ts';
import { findAllowingStatements, type IamStatement, matchesAction, type RequiredPermission } from './policy.ts';
import type { IamRole } from './roles.ts';

const shortenArn = (arn: string): string => arn.split(':').slice(5).join(':') || arn;

/** Describes a permission, as in `dynamodb:Query on table/control for KEYS#*`. */
function describe(action: string, resources: readonly string[], values: readonly string[]): string {
  const text = `${action} on ${resources.map(shortenArn).join(', ')}`;
  return values.length > 0 ? `${text} for ${values.join(', ')}` : text;
}

function describeGrants({ Action, Resource, Condition = {} }: IamStatement, action?: string): string[] {
  const values = Object.values(Condition).flatMap((keys) => Object.values(keys).flat());
  const patterns = Action.filter((pattern) => action === undefined || matchesAction(pattern, action));
  return patterns.map((pattern) => describe(pattern, Resource, values));
}

/** A function or a service in its role. What it is granted, what it uses and what it is refused are all recorded. */
export class IamPrincipal {
  readonly #name: string;
  readonly #role: IamRole;
  readonly #rehearsalLog: RehearsalLog;

  constructor(name: string, role: IamRole, rehearsalLog: RehearsalLog) {
    this.#name = name;
    this.#role = role;
    this.#rehearsalLog = rehearsalLog;
    const allows = role.statements.filter(({ Effect }) => Effect === 'Allow');
    for (const grant of allows.flatMap((statement) => describeGrants(statement))) rehearsalLog.grant(name, grant);
  }

  /** Returns the reason for the first permission that is refused, or undefined if all are allowed. */
  checkPermissions(permissions: readonly RequiredPermission[]): string | undefined {
    const requestContext = { 'aws:PrincipalArn': [this.#role.arn], 'aws:SecureTransport': ['true'] };
    let firstRefusal: string | undefined;
    for (const { action, resource, context = {} } of permissions) {
      const statements = findAllowingStatements(this.#role.statements, {
        action,
        resource,
        context: { ...requestContext, ...context },
      });
      for (const grant of statements.flatMap((statement) => describeGrants(statement, action)))
        this.#rehearsalLog.use(this.#name, grant);
      if (statements.length > 0) continue;
      const refusal = `${this.#name} is not allowed ${describe(action, [resource], Object.values(context).flat())}`;
      this.#rehearsalLog.faults.add(refusal);
      firstRefusal ??= refusal;
    }
    return firstRefusal;
  }
}

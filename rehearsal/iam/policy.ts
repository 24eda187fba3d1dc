// Evaluates IAM policies, for the parts of the policy language that the templates use. Any other part is an error.
import * as z from 'zod';

/** One action on one resource that a call must be allowed. */
export interface RequiredPermission {
  readonly action: string;
  readonly resource: string;
  /** The values of condition keys. A key that is not here is absent from the request. */
  readonly context?: Readonly<Record<string, readonly string[]>>;
}

export interface IamStatement {
  readonly Effect: 'Allow' | 'Deny';
  readonly Action: readonly string[];
  readonly Resource: readonly string[];
  /** The conditions' patterns, by operator and then by condition key. */
  readonly Condition?: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>> | undefined;
}

const policyString = z.string().refine((text) => !text.includes('${'), 'The rehearsal does not know policy variables');
const stringOrList = z.union([z.array(policyString), policyString.transform((text) => [text])]);

export const iamStatementSchema: z.ZodType<IamStatement> = z.strictObject({
  Sid: z.string().optional(),
  Effect: z.enum(['Allow', 'Deny']),
  Action: stringOrList,
  Resource: stringOrList,
  Condition: z.record(z.string(), z.record(z.string(), stringOrList)).optional(),
});

function wildcardToRegExp(character: string): string {
  if (character === '*') return '.*';
  if (character === '?') return '.';
  return `\\${character}`;
}

/** Matches text against an IAM pattern, in which `*` and `?` are wildcards. */
function isLike(pattern: string, text: string): boolean {
  const source = pattern.replace(/\W/g, wildcardToRegExp);
  return new RegExp(`^${source}$`, 's').test(text);
}

export const matchesAction = (pattern: string, action: string): boolean =>
  isLike(pattern.toLowerCase(), action.toLowerCase());

const CONDITION_OPERATOR = /^(ForAllValues:|ForAnyValue:)?(?:Bool|(String|Arn)(Not)?(Equals|Like))(IfExists)?$/;

function conditionHolds(operator: string, patterns: readonly string[], values: readonly string[] = []): boolean {
  const parts = CONDITION_OPERATOR.exec(operator);
  if (!parts) throw new Error(`The rehearsal does not know the condition ${operator}`);
  const [, quantifier, family, negated, comparison, ifExists] = parts;
  const isPattern = comparison === 'Like' || family === 'Arn';
  const passes = (text: string): boolean =>
    patterns.some((pattern) => (isPattern ? isLike(pattern, text) : pattern === text)) !== Boolean(negated);
  if (quantifier === 'ForAllValues:') return values.every(passes);
  if (values.length === 0) return Boolean(ifExists || (negated && !quantifier));
  return values.some(passes);
}

function applies(
  { Action, Resource, Condition = {} }: IamStatement,
  { action, resource, context = {} }: RequiredPermission,
): boolean {
  const findContextValues = (key: string) =>
    Object.entries(context).find(([name]) => name.toLowerCase() === key.toLowerCase())?.[1];
  return (
    Action.some((pattern) => matchesAction(pattern, action)) &&
    Resource.some((pattern) => isLike(pattern, resource)) &&
    Object.entries(Condition).every(([operator, keys]) =>
      Object.entries(keys).every(([key, patterns]) => conditionHolds(operator, patterns, findContextValues(key))),
    )
  );
}

/** Returns the statements that allow the permission. It returns none if no Allow applies, or if any Deny does. */
export function findAllowingStatements(
  statements: readonly IamStatement[],
  permission: RequiredPermission,
): IamStatement[] {
  const applying = statements.filter((statement) => applies(statement, permission));
  return applying.some(({ Effect }) => Effect === 'Deny') ? [] : applying;
}

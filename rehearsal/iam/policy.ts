// IAM's evaluation, for the parts of its language that the templates use. Any other part is refused.
import * as z from 'zod';

/** One thing that a call must be allowed. */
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
  /** By operator, then by key. */
  readonly Condition?: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>> | undefined;
}

const value = z.string().refine((text) => !text.includes('${'), 'The rehearsal does not know policy variables');
const list = z.union([z.array(value), value.transform((one) => [one])]);

export const iamStatementSchema: z.ZodType<IamStatement> = z.strictObject({
  Sid: z.string().optional(),
  Effect: z.enum(['Allow', 'Deny']),
  Action: list,
  Resource: list,
  Condition: z.record(z.string(), z.record(z.string(), list)).optional(),
});

function isLike(pattern: string, text: string): boolean {
  const source = pattern.replace(/\W/g, (mark) => (mark === '*' ? '.*' : mark === '?' ? '.' : `\\${mark}`));
  return new RegExp(`^${source}$`, 's').test(text);
}

export const matchesAction = (pattern: string, action: string): boolean =>
  isLike(pattern.toLowerCase(), action.toLowerCase());

const OPERATOR = /^(ForAllValues:|ForAnyValue:)?(?:Bool|(String|Arn)(Not)?(Equals|Like))(IfExists)?$/;

function holds(operator: string, patterns: readonly string[], given: readonly string[] = []): boolean {
  const parts = OPERATOR.exec(operator);
  if (!parts) throw new Error(`The rehearsal does not know the condition ${operator}`);
  const [, quantifier, family, not, comparison, ifExists] = parts;
  const isPattern = comparison === 'Like' || family === 'Arn';
  const passes = (text: string): boolean =>
    patterns.some((pattern) => (isPattern ? isLike(pattern, text) : pattern === text)) !== Boolean(not);
  if (quantifier === 'ForAllValues:') return given.every(passes);
  if (given.length === 0) return Boolean(ifExists || (not && !quantifier));
  return given.some(passes);
}

function applies(
  { Action, Resource, Condition = {} }: IamStatement,
  { action, resource, context = {} }: RequiredPermission,
): boolean {
  const valuesOf = (key: string) =>
    Object.entries(context).find(([name]) => name.toLowerCase() === key.toLowerCase())?.[1];
  return (
    Action.some((pattern) => matchesAction(pattern, action)) &&
    Resource.some((pattern) => isLike(pattern, resource)) &&
    Object.entries(Condition).every(([operator, keys]) =>
      Object.entries(keys).every(([key, patterns]) => holds(operator, patterns, valuesOf(key))),
    )
  );
}

/** The statements that each allow it alone. None when it is refused, by a Deny or for lack of an Allow. */
export function findAllowingStatements(statements: readonly IamStatement[], need: RequiredPermission): IamStatement[] {
  const applying = statements.filter((each) => applies(each, need));
  return applying.some(({ Effect }) => Effect === 'Deny') ? [] : applying;
}

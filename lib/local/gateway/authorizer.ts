import * as z from 'zod';
import { mapValues } from '../../../lambdas/base/json.ts';
import { InvocationError } from '../invocation.ts';
import { buildMethodArn, type RequestEvent } from './event.ts';
import { badRequest, type Exchange, GatewayError } from './exchange.ts';

const METHOD_ARN_LIMIT_BYTES = 1600;
const MAX_RESOURCE_LENGTH = 512;

const oneOrMany = <T>(item: z.ZodType<T>) => z.union([z.array(item), item.transform((value) => [value])]);

// The schema is strict, so that a Condition or a NotResource is refused and not silently ignored.
const policyStatement = z.strictObject({
  Sid: z.string().optional(),
  Effect: z.enum(['Allow', 'Deny']),
  Action: oneOrMany(z.string()),
  Resource: oneOrMany(z.string().max(MAX_RESOURCE_LENGTH)),
});

const authorizerResult = z.strictObject({
  principalId: z.string(),
  policyDocument: z.object({ Statement: oneOrMany(policyStatement) }),
  context: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).nullish(),
});

/** IAM's wildcards, as parts of a regular expression. */
const WILDCARDS: Readonly<Record<string, string>> = { '*': '.*', '?': '.' };

function matchesWildcard(pattern: string, text: string): boolean {
  const source = pattern.replace(/\W/g, (character) => WILDCARDS[character] ?? `\\${character}`);
  return new RegExp(`^${source}$`).test(text);
}

function allows(statements: readonly z.infer<typeof policyStatement>[], methodArn: string): boolean {
  const applicable = statements.filter(
    ({ Action, Resource }) =>
      Action.some((action) => matchesWildcard(action.toLowerCase(), 'execute-api:invoke')) &&
      Resource.some((resource) => matchesWildcard(resource, methodArn)),
  );
  return applicable.length > 0 && applicable.every(({ Effect }) => Effect === 'Allow');
}

function throwGatewayError(error: unknown): never {
  if (error instanceof InvocationError && error.failure === 'threw' && error.message === 'Unauthorized') {
    throw new GatewayError('UNAUTHORIZED', 401, 'Unauthorized');
  }
  throw new GatewayError('AUTHORIZER_FAILURE', 500, 'The authorizer failed', error);
}

/**
 * Calls the authorizer and saves its context on the exchange. Throws a `GatewayError` unless its policy allows the
 * request.
 */
export async function runAuthorizer(
  call: (event: object) => Promise<unknown>,
  event: RequestEvent,
  exchange: Exchange,
): Promise<void> {
  const methodArn = buildMethodArn(event);
  if (Buffer.byteLength(methodArn) > METHOD_ARN_LIMIT_BYTES) throw badRequest(414, 'The path is too long');
  const { data, error } = authorizerResult.safeParse(
    await call({ type: 'REQUEST', methodArn, ...event }).catch(throwGatewayError),
  );
  if (error) {
    const cause = `The authorizer's result is malformed:\n${z.prettifyError(error)}`;
    throw new GatewayError('AUTHORIZER_CONFIGURATION_ERROR', 500, 'The authorizer failed', cause);
  }
  exchange.authorizer = { ...mapValues(data.context ?? {}, String), principalId: data.principalId };
  if (!allows(data.policyDocument.Statement, methodArn)) {
    throw new GatewayError('ACCESS_DENIED', 403, 'User is not authorized to access this resource');
  }
}

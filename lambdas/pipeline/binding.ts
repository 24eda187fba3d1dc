import type { APIGatewayProxyEvent } from 'aws-lambda';
import type { Access } from '../access/access.ts';
import type { AuthContext, SignedInPerson } from '../access/caller.ts';
import { READ_POLICY } from '../access/policy-versions.ts';
import type { LogRow } from '../audit/row.ts';
import type { Grant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';

export type LogFields = Partial<Pick<LogRow, 'cache' | 'ai_model' | 'gate' | 'error_code' | 'record_ids'>>;

export interface BindingContext extends AuthContext {
  readonly cloud: Cloud;
  /** The route as its endpoint declares it, such as `GET /v1/metrics/{name}`. */
  readonly route: string;
  readonly event: APIGatewayProxyEvent;
  /** The variables of the path, decoded. */
  readonly params: Readonly<Record<string, string>>;
  /** Set for a session, or a person's token. */
  readonly person?: SignedInPerson | undefined;
  /** How much JSON the items of one page of the answer may take. */
  readonly maxPageBytes: number;
  /** Adds to this request's log row, whatever its status. */
  annotateLog(facts: LogFields): void;
  loadAccess(): Promise<Access>;
  /** Puts off bookkeeping until the log row is written, so that it adds no round trip. Its failure fails nothing. */
  defer(work: () => Promise<unknown>): void;
}

/** Something that a handler uses, with the AWS access that it takes. It is bound to the caller's tenant for one request. */
export interface Binding<T> {
  readonly grants: readonly Grant[];
  /** Set when the binding passes requests on to other endpoints. See relay.ts. */
  readonly relays?: boolean;
  /** It may read, but must change nothing: it can run for a request that is then refused. See steps/read-ahead.ts. */
  bind(context: BindingContext): T | Promise<T>;
}

export type Bindings = Readonly<Record<string, Binding<unknown>>>;

export type BoundValues<Uses extends Bindings> = {
  readonly [Name in keyof Uses]: Uses[Name] extends Binding<infer T> ? T : never;
};

/** Lets a handler add to its request's log row. */
export const logAnnotator: Binding<BindingContext['annotateLog']> = {
  grants: [],
  bind: ({ annotateLog: note }) => note,
};

/** Gives a handler the route that its endpoint declares. */
export const declaredRoute: Binding<string> = { grants: [], bind: ({ route }) => route };

/** What the policy lets this caller do. */
export const callerAccess: Binding<Access> = { grants: [READ_POLICY], bind: (context) => context.loadAccess() };

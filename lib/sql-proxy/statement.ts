// What a client's text asks for, and so who answers it.
import type { Node, RawStmt } from 'libpg-query';
import { isObject } from '../../lambdas/base/json.ts';
import { parseStatements } from '../../lambdas/sql-api/syntax.ts';
import type { Heading } from './wire/replies.ts';

export interface Statement {
  /** `metrics` goes to the API, `catalog` to the catalog, and a `command` is the session's own. */
  readonly kind: 'metrics' | 'catalog' | 'command';
  readonly text: string;
  readonly node: Node;
}

/** A statement with the values of one run. */
export interface Bound {
  readonly statement: Statement;
  readonly oids: readonly number[];
  readonly values: readonly (Buffer | null)[];
  readonly formats: readonly number[];
  readonly resultFormats: readonly number[];
}

export interface Description {
  readonly oids: readonly number[];
  readonly headings?: readonly Heading[] | undefined;
}

export interface Result {
  readonly headings?: readonly Heading[] | undefined;
  /** The next DataRow message, until there is none. */
  readonly next?: (signal: AbortSignal) => Buffer | undefined | Promise<Buffer | undefined>;
  /** With rows, their number is added. */
  readonly tag: string;
}

export const unbound = (statement: Statement): Bound => ({
  statement,
  oids: [],
  values: [],
  formats: [],
  resultFormats: [],
});

export function resultOf(headings: readonly Heading[] | undefined, rows: readonly Buffer[], tag = 'SELECT'): Result {
  let at = 0;
  return { headings, next: () => rows[at++], tag };
}

const SYSTEM_SCHEMAS: readonly unknown[] = ['pg_catalog', 'information_schema'];

/** `named` are the queries of WITH that are in reach. One of them hides a table only from what comes after it. */
function readsModel(tree: unknown, named: readonly unknown[]): boolean {
  if (Array.isArray(tree)) return tree.some((each) => readsModel(each, named));
  if (!isObject(tree)) return false;
  const { relname, schemaname, withClause, ...rest } = tree;
  if (typeof relname === 'string') {
    return schemaname ? !SYSTEM_SCHEMAS.includes(schemaname) : !relname.startsWith('pg_') && !named.includes(relname);
  }
  const { ctes, recursive } = isObject(withClause) ? withClause : {};
  const queries: unknown[] = Array.isArray(ctes) ? ctes : [];
  const names = queries.map((each) => isObject(each) && isObject(each.CommonTableExpr) && each.CommonTableExpr.ctename);
  return (
    queries.some((each, at) => readsModel(each, [...named, ...(recursive ? names : names.slice(0, at))])) ||
    readsModel(Object.values(rest), [...named, ...names])
  );
}

function statementOf(bytes: Buffer, { stmt: node, stmt_location = 0, stmt_len }: RawStmt): Statement[] {
  if (!node) return [];
  const text = bytes.subarray(stmt_location, stmt_len ? stmt_location + stmt_len : undefined).toString();
  return [{ kind: !('SelectStmt' in node) ? 'command' : readsModel(node, []) ? 'metrics' : 'catalog', text, node }];
}

export async function statementsIn(text: string): Promise<Statement[]> {
  const bytes = Buffer.from(text);
  return (await parseStatements(text)).flatMap((raw) => statementOf(bytes, raw));
}

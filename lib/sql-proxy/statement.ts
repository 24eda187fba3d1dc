// What a client's text asks for, and so who answers it.
import type { Node, RawStmt } from 'libpg-query';
import { isObject } from '../../lambdas/base/json.ts';
import { parseStatements } from '../../lambdas/sql-api/syntax.ts';
import type { ColumnDescription } from './wire/replies.ts';

export interface ClientStatement {
  /** `metrics` goes to the API, `catalog` to the catalog, and a `command` is the session's own. */
  readonly kind: 'metrics' | 'catalog' | 'command';
  readonly text: string;
  readonly node: Node;
}

/** A statement with the values of one run. */
export interface BoundStatement {
  readonly statement: ClientStatement;
  readonly oids: readonly number[];
  readonly values: readonly (Buffer | null)[];
  readonly formats: readonly number[];
  readonly resultFormats: readonly number[];
}

export interface StatementDescription {
  readonly oids: readonly number[];
  readonly headings?: readonly ColumnDescription[] | undefined;
}

export interface StatementResult {
  readonly headings?: readonly ColumnDescription[] | undefined;
  /** The next DataRow message, until there is none. */
  readonly next?: (signal: AbortSignal) => Buffer | undefined | Promise<Buffer | undefined>;
  /** With rows, their number is added. */
  readonly tag: string;
}

export const bindWithoutValues = (statement: ClientStatement): BoundStatement => ({
  statement,
  oids: [],
  values: [],
  formats: [],
  resultFormats: [],
});

export function createResult(
  headings: readonly ColumnDescription[] | undefined,
  rows: readonly Buffer[],
  tag = 'SELECT',
): StatementResult {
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

function classifyStatement(bytes: Buffer, { stmt: node, stmt_location = 0, stmt_len }: RawStmt): ClientStatement[] {
  if (!node) return [];
  const text = bytes.subarray(stmt_location, stmt_len ? stmt_location + stmt_len : undefined).toString();
  return [{ kind: !('SelectStmt' in node) ? 'command' : readsModel(node, []) ? 'metrics' : 'catalog', text, node }];
}

export async function parseClientStatements(text: string): Promise<ClientStatement[]> {
  const bytes = Buffer.from(text);
  return (await parseStatements(text)).flatMap((raw) => classifyStatement(bytes, raw));
}

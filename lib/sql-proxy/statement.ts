// Parses a client's SQL, and classifies each statement by which part of the proxy answers it.
import type { Node } from 'libpg-query';
import { isObject } from '../../lambdas/base/json.ts';
import { parseStatements } from '../../lambdas/sql-api/syntax.ts';
import type { ColumnDescription } from './wire/replies.ts';

export interface ClientStatement {
  /** The API answers `metrics`, the system catalog answers `catalog`, and the session itself runs a `command`. */
  readonly kind: 'metrics' | 'catalog' | 'command';
  readonly text: string;
  readonly node: Node;
}

/** A statement with the parameter values and formats of one execution. */
export interface BoundStatement {
  readonly statement: ClientStatement;
  readonly oids: readonly number[];
  readonly values: readonly (Buffer | null)[];
  readonly formats: readonly number[];
  readonly resultFormats: readonly number[];
}

export interface StatementDescription {
  readonly oids: readonly number[];
  readonly columns?: readonly ColumnDescription[] | undefined;
}

export interface StatementResult {
  readonly columns?: readonly ColumnDescription[] | undefined;
  /** Returns the next DataRow message, or undefined after the last. */
  readonly next?: (signal: AbortSignal) => Buffer | undefined | Promise<Buffer | undefined>;
  /** The command tag, such as SELECT. For a result with rows, their number is appended when it is sent. */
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
  columns: readonly ColumnDescription[] | undefined,
  rows: readonly Buffer[],
  tag = 'SELECT',
): StatementResult {
  let index = 0;
  return { columns, next: () => rows[index++], tag };
}

const SYSTEM_SCHEMAS: readonly unknown[] = ['pg_catalog', 'information_schema'];

/**
 * Whether a tree reads any table other than a system catalog. `cteNames` are the WITH queries that are in scope. Unless
 * it is recursive, a WITH query hides a table of the same name only from what comes after it.
 */
function readsModel(tree: unknown, cteNames: readonly unknown[]): boolean {
  if (Array.isArray(tree)) return tree.some((node) => readsModel(node, cteNames));
  if (!isObject(tree)) return false;
  const { relname, schemaname, withClause, ...rest } = tree;
  if (typeof relname === 'string') {
    return schemaname
      ? !SYSTEM_SCHEMAS.includes(schemaname)
      : !relname.startsWith('pg_') && !cteNames.includes(relname);
  }
  const { ctes, recursive } = isObject(withClause) ? withClause : {};
  const queries: unknown[] = Array.isArray(ctes) ? ctes : [];
  const names = queries.map((node) => isObject(node) && isObject(node.CommonTableExpr) && node.CommonTableExpr.ctename);
  return (
    queries.some((node, index) => readsModel(node, [...cteNames, ...(recursive ? names : names.slice(0, index))])) ||
    readsModel(Object.values(rest), [...cteNames, ...names])
  );
}

function classifyStatement(node: Node): ClientStatement['kind'] {
  if (!('SelectStmt' in node)) return 'command';
  return readsModel(node, []) ? 'metrics' : 'catalog';
}

export async function parseClientStatements(sql: string): Promise<ClientStatement[]> {
  // The parser gives positions in bytes.
  const bytes = Buffer.from(sql);
  const statements: ClientStatement[] = [];
  for (const { stmt: node, stmt_location: start = 0, stmt_len: length } of await parseStatements(sql)) {
    if (!node) continue;
    const text = bytes.subarray(start, length ? start + length : undefined).toString();
    statements.push({ kind: classifyStatement(node), text, node });
  }
  return statements;
}

// PostgreSQL's own parser, behind limits that keep its work small.
import type { Node, RawStmt } from 'libpg-query';
import { refuseUnsupported, rejectInvalid } from './errors.ts';

const MAX_SQL_LENGTH = 100_000;
const MAX_WORDS = 5000;
const MAX_BRACKETS = 50;
/** In levels of the parser's JSON, of which one level of SQL takes two to four. */
const MAX_DEPTH = 300;

/** Comments and values, which add no depth; or, captured, anything else. */
const TOKENS = /--.*|'[^']*'|\$?\d+(?:\.\d*)?|[\s,]+|("[^"]*"|\w+|.)/g;

const rejectTooDeep = (): never => rejectInvalid('size', 'The SQL is nested too deeply.');

/** A rough count is enough, since it only spares the parser: the tree is measured again. */
function checkSize(text: string): void {
  if (text.length > MAX_SQL_LENGTH) rejectInvalid('size', `The SQL is over the limit of ${MAX_SQL_LENGTH} characters.`);
  let [words, brackets] = [0, 0];
  for (const [, word] of text.matchAll(TOKENS)) {
    if (word && ++words > MAX_WORDS)
      rejectInvalid('size', `The SQL is over the limit of ${MAX_WORDS} words and signs.`);
    if (word === '(' && ++brackets > MAX_BRACKETS) rejectTooDeep();
    if (word === ')') brackets--;
  }
}

function checkDepth(value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_DEPTH) rejectTooDeep();
  for (const inner of Object.values(value)) checkDepth(inner, depth + 1);
}

export async function parseStatements(text: string): Promise<RawStmt[]> {
  checkSize(text);
  if (text.includes('\0') || !text.isWellFormed()) rejectInvalid('syntax', 'The SQL holds a NUL or half a character.');
  if (text === '') return [];
  const { parse, hasSqlDetails } = await import('libpg-query');
  const { stmts = [] } = await parse(text).catch((error: unknown) => {
    if (error instanceof RangeError) rejectTooDeep();
    if (!hasSqlDetails(error)) throw error;
    const position = (error.sqlDetails?.cursorPosition ?? 0) + 1;
    return rejectInvalid('syntax', `This is not valid SQL: ${error.message.slice(0, 200)}.`, { position });
  });
  checkDepth(stmts, 0);
  return stmts;
}

/** The parts of a dotted name. A quoted one keeps its case. */
export const readNames = (nodes: readonly Node[] = []): string[] =>
  nodes.map((node) => ('String' in node ? (node.String.sval ?? '') : '*'));

/** A function's, type's or operator's name. The parser itself puts SQL's special forms in pg_catalog. */
export const readBuiltInName = (nodes: readonly Node[] | undefined): string =>
  readNames(nodes)
    .join('.')
    .replace(/^pg_catalog\./, '');

/** The parser leaves out every zero. */
export const readInteger = (node: Node | undefined): number | undefined =>
  node && 'A_Const' in node && node.A_Const.ival ? (node.A_Const.ival.ival ?? 0) : undefined;

const CONSTRUCTS: Readonly<Record<string, string>> = {
  A_ArrayExpr: 'An array',
  A_Indirection: 'A subscript',
  BoolExpr: 'A condition as a value',
  BooleanTest: 'A condition as a value',
  NullTest: 'A condition as a value',
  CaseExpr: 'CASE',
  CoalesceExpr: 'COALESCE',
  CollateClause: 'COLLATE',
  GroupingFunc: 'GROUPING',
  GroupingSet: 'ROLLUP, CUBE or GROUPING SETS',
  MinMaxExpr: 'GREATEST or LEAST',
  RangeFunction: 'A function in FROM',
  RangeTableSample: 'TABLESAMPLE',
  RowExpr: 'A row of values',
  SubLink: 'A subquery outside FROM',
};

/** Refuses a node that has no reader, by the name that its writer knows it by. */
export function refuseNode(node: Node | undefined): never {
  const [kind = 'Nothing'] = Object.keys(node ?? {});
  const words = kind.replace(/(Stmt|Expr)$/, '').replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return refuseUnsupported(
    CONSTRUCTS[kind] ?? words.toUpperCase(),
    kind.endsWith('Stmt') ? 'Send a SELECT.' : undefined,
  );
}

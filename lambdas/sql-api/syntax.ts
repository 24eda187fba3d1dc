// Parses a caller's SQL with PostgreSQL's own parser, behind limits that keep the parser's work small.
import type { Node, RawStmt } from 'libpg-query';
import { refuseUnsupported, rejectInvalid } from './errors.ts';

const MAX_SQL_LENGTH = 100_000;
const MAX_WORDS = 5000;
const MAX_BRACKETS = 50;
/** The depth of the parser's JSON. One level of nesting in SQL takes two to four levels of JSON. */
const MAX_DEPTH = 300;

/** Matches one token. Comments, literals and separators add no depth, so only the other tokens are captured. */
const TOKENS = /--.*|'[^']*'|\$?\d+(?:\.\d*)?|[\s,]+|("[^"]*"|\w+|.)/g;

const rejectTooDeep = (): never => rejectInvalid('size', 'The SQL is nested too deeply.');

/** A rough count is enough, because it only protects the parser. The tree's depth is checked again after parsing. */
function checkSize(text: string): void {
  if (text.length > MAX_SQL_LENGTH) rejectInvalid('size', `The SQL is over the limit of ${MAX_SQL_LENGTH} characters.`);
  let words = 0;
  let brackets = 0;
  for (const [, word] of text.matchAll(TOKENS)) {
    if (!word) continue;
    words++;
    if (words > MAX_WORDS) rejectInvalid('size', `The SQL is over the limit of ${MAX_WORDS} words and signs.`);
    if (word === '(') brackets++;
    if (word === ')') brackets--;
    if (brackets > MAX_BRACKETS) rejectTooDeep();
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

/** What a SQL author calls each kind of node. */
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

/** Refuses a node that is not supported, and names it as the author of the SQL would. */
export function refuseNode(node: Node | undefined): never {
  const [kind = 'Nothing'] = Object.keys(node ?? {});
  const words = kind.replace(/(Stmt|Expr)$/, '').replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
  return refuseUnsupported(
    CONSTRUCTS[kind] ?? words.toUpperCase(),
    kind.endsWith('Stmt') ? 'Send a SELECT.' : undefined,
  );
}

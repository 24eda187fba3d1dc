// PostgreSQL's own parser, and ways to read its nodes.
import type * as Postgres from 'libpg-query';
import { ModelSqlError, refuse } from './sql-error.ts';

export interface ParsedSelect {
  readonly select: Postgres.SelectStmt;
  /** Where a CAST was written as TRY_CAST. */
  readonly lenientCasts: ReadonlySet<number>;
}

/** PostgreSQL would silently cut a longer name short. */
const MAX_NAME_BYTES = 63;

let postgres: typeof Postgres | undefined;

export async function loadSqlParser(): Promise<void> {
  const loaded = await import('libpg-query');
  await loaded.loadModule();
  postgres = loaded;
}

function scanTokens(text: string, { scanSync, parseSync }: typeof Postgres): Postgres.ScanToken[] {
  try {
    // The scanner cannot report a control character, nor what is wrong with a text. The parser can.
    return scanSync(text.replace(/[^\n -\uffff]/g, ' ')).tokens;
  } catch (error) {
    parseSync(text);
    throw error;
  }
}

function parseWithTryCast(text: string, parser: typeof Postgres) {
  const bytes = Buffer.from(text);
  const lenientCasts = new Set<number>();
  const tokens = scanTokens(text, parser);
  for (const [at, { text: word, start, tokenName }] of tokens.entries()) {
    if (word === '`') refuse('A name in backticks', 'Use double quotes.');
    if (tokenName !== 'IDENT') continue;
    if (Buffer.byteLength(word.replace(/^"|"$/g, '')) > MAX_NAME_BYTES) {
      refuse(`A name of more than ${MAX_NAME_BYTES} bytes (${word})`);
    }
    if (word.toLowerCase() !== 'try_cast' || tokens[at + 1]?.text !== '(') continue;
    bytes.write('cast    ', start);
    lenientCasts.add(start);
  }
  return { statements: parser.parseSync(bytes.toString()).stmts ?? [], lenientCasts };
}

export function parseSelect(text: string): ParsedSelect {
  if (!postgres) throw new Error('loadSqlParser() comes first');
  // The parser would take it for the end of the text.
  if (text.includes('\0')) refuse('A NUL character');
  try {
    const { statements, lenientCasts } = parseWithTryCast(text, postgres);
    if (statements.length > 1) refuse('More than one statement');
    return { select: requireSelect(statements[0]?.stmt), lenientCasts };
  } catch (error) {
    if (error instanceof ModelSqlError) throw error;
    throw new ModelSqlError(`This is not valid SQL: ${error instanceof Error ? error.message : error}.`, {
      cause: error,
    });
  }
}

export function requireSelect(node: Postgres.Node | undefined): Postgres.SelectStmt {
  return node && 'SelectStmt' in node ? node.SelectStmt : refuse('Anything but a SELECT');
}

/** The parts of a dotted name, or a list of names, in lower case even if quoted. */
export const readLowerCaseNames = (nodes: readonly Postgres.Node[] = []): string[] =>
  nodes.map((node) => ('String' in node ? (node.String.sval ?? '').toLowerCase() : '*'));

/** A function's, type's or operator's name. The parser itself puts SQL's special forms in pg_catalog. */
export const readLowerCaseBuiltInName = (nodes: readonly Postgres.Node[] | undefined): string =>
  readLowerCaseNames(nodes)
    .join('.')
    .replace(/^pg_catalog\./, '');

export const readList = (node: Postgres.Node | undefined): Postgres.Node[] =>
  node && 'List' in node ? (node.List.items ?? []) : [];

export const readString = (node: Postgres.Node | undefined): string | undefined =>
  node && 'A_Const' in node && node.A_Const.sval ? (node.A_Const.sval.sval ?? '') : undefined;

/** The parser leaves out every zero. */
export const readInteger = (node: Postgres.Node | undefined): number | undefined =>
  node && 'A_Const' in node && node.A_Const.ival ? (node.A_Const.ival.ival ?? 0) : undefined;

// Parses a model's SQL with PostgreSQL's own parser, and adds support for TRY_CAST.
import type * as Postgres from 'libpg-query';
import { ModelSqlError, refuse } from './sql-error.ts';

export interface ParsedSelect {
  readonly select: Postgres.SelectStmt;
  /** The positions of the casts that were written as TRY_CAST. */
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
    // The scanner cannot return a control character or explain an error, so the parser is run to explain a failure.
    return scanSync(text.replace(/[^\n -\uffff]/g, ' ')).tokens;
  } catch (error) {
    parseSync(text);
    throw error;
  }
}

/** PostgreSQL has no TRY_CAST. Each one is overwritten with a CAST of the same length, and its position is recorded. */
function parseWithTryCast(text: string, parser: typeof Postgres) {
  const bytes = Buffer.from(text);
  const lenientCasts = new Set<number>();
  const tokens = scanTokens(text, parser);
  for (const [index, { text: word, start, tokenName }] of tokens.entries()) {
    if (word === '`') refuse('A name in backticks', 'Use double quotes.');
    if (tokenName !== 'IDENT') continue;
    if (Buffer.byteLength(word.replace(/^"|"$/g, '')) > MAX_NAME_BYTES) {
      refuse(`A name of more than ${MAX_NAME_BYTES} bytes (${word})`);
    }
    if (word.toLowerCase() !== 'try_cast' || tokens[index + 1]?.text !== '(') continue;
    bytes.write('cast    ', start);
    lenientCasts.add(start);
  }
  return { statements: parser.parseSync(bytes.toString()).stmts ?? [], lenientCasts };
}

export function parseSelect(text: string): ParsedSelect {
  if (!postgres) throw new Error('loadSqlParser() comes first');
  // The parser would take a NUL for the end of the text.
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

// The statements that act on the session: settings, transactions and cursors. There is nothing to write or lock.
import type { DeclareCursorStmt, FetchStmt, Node, TransactionStmt, VariableSetStmt } from 'libpg-query';
import { readLiteral } from '../../lambdas/sql-api/constants.ts';
import { refuseNode } from '../../lambdas/sql-api/syntax.ts';
import { SqlStateError, unsupported } from './errors.ts';
import type { ProxySession } from './session.ts';
import { type BoundStatement, parseClientStatements, type StatementResult } from './statement.ts';

/** Bits of a cursor's options. */
const [BINARY, WITH_HOLD] = [0x1, 0x20];
const WRITE_STATEMENTS = [
  'InsertStmt',
  'UpdateStmt',
  'DeleteStmt',
  'MergeStmt',
  'TruncateStmt',
  'DropStmt',
  'CreateStmt',
  'CreateTableAsStmt',
];

function runSet(
  { kind, name = '', args = [], is_local }: VariableSetStmt,
  { settings, notices }: ProxySession,
): StatementResult {
  const words = args.map((arg) => ('A_Const' in arg ? String(readLiteral(arg.A_Const).value) : ''));
  if (kind === 'VAR_RESET_ALL') settings.reset();
  else if (kind !== 'VAR_SET_MULTI')
    settings.set(name, kind === 'VAR_SET_VALUE' ? words.join(', ') : undefined, is_local);
  if (name.toLowerCase() === 'timezone' && words[0] !== undefined && words[0] !== settings.zone) {
    notices.push(new SqlStateError('01000', `Times stay in the organisation's zone, ${settings.zone}.`));
  }
  return { tag: kind?.includes('RESET') ? 'RESET' : 'SET' };
}

function runTransactionCommand({ kind, chain }: TransactionStmt, session: ProxySession): StatementResult {
  switch (kind) {
    case 'TRANS_STMT_BEGIN':
    case 'TRANS_STMT_START':
      session.status = 'T';
      return { tag: kind === 'TRANS_STMT_BEGIN' ? 'BEGIN' : 'START TRANSACTION' };
    case 'TRANS_STMT_COMMIT':
    case 'TRANS_STMT_ROLLBACK': {
      const tag = kind === 'TRANS_STMT_COMMIT' && session.status !== 'E' ? 'COMMIT' : 'ROLLBACK';
      session.endTransaction();
      if (chain) session.status = 'T';
      return { tag };
    }
    case 'TRANS_STMT_SAVEPOINT':
    case 'TRANS_STMT_RELEASE':
    case 'TRANS_STMT_ROLLBACK_TO':
      if (session.status === 'I') throw new SqlStateError('25P01', 'Savepoints need a transaction.');
      session.status = 'T';
      return { tag: kind.replace('TRANS_STMT_', '').replace('_TO', '') };
    default:
      throw unsupported('A prepared transaction');
  }
}

/** The parser does not say where the query starts, so this finds the first FOR that is not in the cursor's name. */
const DECLARATION = /^\s*declare\s*(?:"(?:[^"]|"")*"|\S+\s)[a-z\s]*?\bfor\b/i;

async function declareCursor(
  { portalname = '', options = 0 }: DeclareCursorStmt,
  bound: BoundStatement,
  session: ProxySession,
  signal: AbortSignal,
): Promise<StatementResult> {
  const [statement] = await parseClientStatements(bound.statement.text.replace(DECLARATION, ''));
  if (!statement || statement.kind === 'command') throw unsupported('This form of DECLARE');
  if (session.portals.has(portalname)) throw new SqlStateError('42P03', `There is already a cursor ${portalname}.`);
  const query = { ...bound, statement, resultFormats: options & BINARY ? [1] : [] };
  const result = await session.run(query, signal);
  session.portals.set(portalname, { bound: query, result, isHeld: Boolean(options & WITH_HOLD) });
  return { tag: 'DECLARE CURSOR' };
}

function fetchFromCursor(
  { portalname = '', direction, howMany, ismove }: FetchStmt,
  bound: BoundStatement,
  session: ProxySession,
): StatementResult {
  const { result } = session.portals.get(portalname);
  let left = Number(howMany ?? 0);
  if (direction !== 'FETCH_FORWARD' || left < 1 || ismove) throw unsupported('Any move of a cursor but FETCH FORWARD');
  if (bound.resultFormats.includes(1)) throw unsupported('FETCH in the binary format');
  if (!result) throw unsupported('FETCH from a portal that has not been executed');
  const { headings, next } = result;
  return { headings, next: (signal) => (left-- > 0 ? next?.(signal) : undefined), tag: 'FETCH' };
}

/** Whether it may run in a transaction that has failed. */
export const endsFailedTransaction = (node: Node): boolean =>
  'TransactionStmt' in node && /COMMIT$|ROLLBACK(_TO)?$/.test(node.TransactionStmt.kind ?? '');

export async function runCommand(
  bound: BoundStatement,
  session: ProxySession,
  signal: AbortSignal,
): Promise<StatementResult> {
  const { node } = bound.statement;
  const { portals, prepared, settings } = session;
  if ('VariableSetStmt' in node) return runSet(node.VariableSetStmt, session);
  if ('TransactionStmt' in node) return runTransactionCommand(node.TransactionStmt, session);
  if ('DeclareCursorStmt' in node) return declareCursor(node.DeclareCursorStmt, bound, session, signal);
  if ('FetchStmt' in node) return fetchFromCursor(node.FetchStmt, bound, session);
  if ('UnlistenStmt' in node) return { tag: 'UNLISTEN' };
  if ('ClosePortalStmt' in node) {
    portals.drop(node.ClosePortalStmt.portalname);
    return { tag: 'CLOSE CURSOR' };
  }
  if ('DeallocateStmt' in node) {
    prepared.drop(node.DeallocateStmt.name);
    return { tag: node.DeallocateStmt.isall ? 'DEALLOCATE ALL' : 'DEALLOCATE' };
  }
  if ('DiscardStmt' in node) {
    if (node.DiscardStmt.target !== 'DISCARD_ALL') return { tag: 'DISCARD' };
    portals.drop();
    prepared.drop();
    settings.reset();
    return { tag: 'DISCARD ALL' };
  }
  if (WRITE_STATEMENTS.some((kind) => kind in node)) throw new SqlStateError('25006', 'This server is read-only.');
  return refuseNode(node);
}

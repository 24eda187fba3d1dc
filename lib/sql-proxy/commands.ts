// Runs the statements that act on the session: settings, transactions and cursors. No data is ever written or locked.
import type { DeclareCursorStmt, FetchStmt, Node, TransactionStmt, VariableSetStmt } from 'libpg-query';
import { readLiteral } from '../../lambdas/sql-api/constants.ts';
import { refuseNode } from '../../lambdas/sql-api/syntax.ts';
import { SqlStateError, unsupported } from './errors.ts';
import type { ProxySession } from './session.ts';
import { SQLSTATE } from './sqlstate.ts';
import { type BoundStatement, parseClientStatements, type StatementResult } from './statement.ts';
import { TRANSACTION_STATUS } from './wire/message-types.ts';

/** The bits of a cursor's options in the parser's tree. */
const CURSOR_OPTION = { binary: 0x1, withHold: 0x20 };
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
  if (kind === 'VAR_RESET_ALL') {
    settings.reset();
  } else if (kind !== 'VAR_SET_MULTI') {
    settings.set(name, kind === 'VAR_SET_VALUE' ? words.join(', ') : undefined, is_local);
  }
  if (name.toLowerCase() === 'timezone' && words[0] !== undefined && words[0] !== settings.zone) {
    notices.push(new SqlStateError(SQLSTATE.warning, `Times stay in the organisation's zone, ${settings.zone}.`));
  }
  return { tag: kind?.includes('RESET') ? 'RESET' : 'SET' };
}

function runTransactionCommand({ kind, chain }: TransactionStmt, session: ProxySession): StatementResult {
  switch (kind) {
    case 'TRANS_STMT_BEGIN':
    case 'TRANS_STMT_START':
      session.status = TRANSACTION_STATUS.open;
      return { tag: kind === 'TRANS_STMT_BEGIN' ? 'BEGIN' : 'START TRANSACTION' };
    case 'TRANS_STMT_COMMIT':
    case 'TRANS_STMT_ROLLBACK': {
      const tag = kind === 'TRANS_STMT_COMMIT' && session.status !== TRANSACTION_STATUS.failed ? 'COMMIT' : 'ROLLBACK';
      session.endTransaction();
      if (chain) session.status = TRANSACTION_STATUS.open;
      return { tag };
    }
    case 'TRANS_STMT_SAVEPOINT':
    case 'TRANS_STMT_RELEASE':
    case 'TRANS_STMT_ROLLBACK_TO':
      if (session.status === TRANSACTION_STATUS.idle) {
        throw new SqlStateError(SQLSTATE.noActiveSqlTransaction, 'Savepoints need a transaction.');
      }
      session.status = TRANSACTION_STATUS.open;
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
  if (session.portals.has(portalname)) {
    throw new SqlStateError(SQLSTATE.duplicateCursor, `There is already a cursor ${portalname}.`);
  }
  const query = { ...bound, statement, resultFormats: options & CURSOR_OPTION.binary ? [1] : [] };
  const result = await session.run(query, signal);
  session.portals.set(portalname, { bound: query, result, isHeld: Boolean(options & CURSOR_OPTION.withHold) });
  return { tag: 'DECLARE CURSOR' };
}

function fetchFromCursor(
  { portalname = '', direction, howMany, ismove }: FetchStmt,
  bound: BoundStatement,
  session: ProxySession,
): StatementResult {
  const { result } = session.portals.get(portalname);
  let remaining = Number(howMany ?? 0);
  if (direction !== 'FETCH_FORWARD' || remaining < 1 || ismove) {
    throw unsupported('Any move of a cursor but FETCH FORWARD');
  }
  if (bound.resultFormats.includes(1)) throw unsupported('FETCH in the binary format');
  if (!result) throw unsupported('FETCH from a portal that has not been executed');
  const { columns, next } = result;
  return { columns, next: (signal) => (remaining-- > 0 ? next?.(signal) : undefined), tag: 'FETCH' };
}

/** Whether a statement is a COMMIT or a ROLLBACK, which are the only ones that may run in a failed transaction. */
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
  if (WRITE_STATEMENTS.some((kind) => kind in node)) {
    throw new SqlStateError(SQLSTATE.readOnlySqlTransaction, 'This server is read-only.');
  }
  return refuseNode(node);
}

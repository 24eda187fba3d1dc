import type { ApiClient } from './api.ts';
import { findBuiltInAnswer } from './built-in-answers.ts';
import type { SystemCatalog } from './catalog/catalog.ts';
import type { LoginNames } from './catalog/contents.ts';
import { endsFailedTransaction, runCommand } from './commands.ts';
import { SqlStateError } from './errors.ts';
import { describeMetricsQuery, runMetricsQuery } from './metrics.ts';
import { SessionRegistry } from './registry.ts';
import type { SessionSettings } from './settings.ts';
import { SQLSTATE } from './sqlstate.ts';
import {
  type BoundStatement,
  bindWithoutValues,
  type ClientStatement,
  type StatementDescription,
  type StatementResult,
} from './statement.ts';
import { TRANSACTION_STATUS, type TransactionStatus } from './wire/message-types.ts';

const MAX_PREPARED_STATEMENTS = 1000;
const MAX_PORTALS = 50;

/** `statement` is undefined if the client prepared an empty string. */
interface PreparedStatement {
  readonly statement: ClientStatement | undefined;
  readonly oids: readonly number[];
}

/** PostgreSQL's name for a statement that is bound to values and ready to run. A cursor is a portal too. */
export interface Portal {
  readonly bound: BoundStatement | undefined;
  /** Set once the statement has been started. */
  result?: StatementResult;
  /** Whether the portal outlives its transaction, as a cursor WITH HOLD does. */
  readonly isHeld?: boolean;
}

/** Holds one client's state, and routes each statement to the API, the system catalog or the session itself. */
export class ProxySession {
  status: TransactionStatus = TRANSACTION_STATUS.idle;
  readonly prepared: SessionRegistry<PreparedStatement> = new SessionRegistry(
    'prepared statement',
    SQLSTATE.invalidSqlStatementName,
    MAX_PREPARED_STATEMENTS,
  );
  readonly portals: SessionRegistry<Portal> = new SessionRegistry('cursor', SQLSTATE.invalidCursorName, MAX_PORTALS);
  readonly notices: SqlStateError[] = [];

  constructor(
    private readonly api: ApiClient,
    private readonly catalog: SystemCatalog,
    private readonly login: LoginNames,
    readonly settings: SessionSettings,
  ) {}

  endTransaction(): void {
    this.status = TRANSACTION_STATUS.idle;
    this.portals.keepOnly(({ isHeld }) => isHeld === true);
    this.settings.endTransaction();
  }

  async describe(
    statement: ClientStatement,
    oids: readonly number[],
    signal: AbortSignal,
  ): Promise<StatementDescription> {
    const { kind, node } = statement;
    if (kind === 'metrics') return describeMetricsQuery(this.api, statement, oids, signal);
    const builtIn = findBuiltInAnswer(bindWithoutValues(statement), this.settings);
    if (builtIn) return { oids, columns: builtIn.columns };
    if (kind === 'catalog' || 'VariableShowStmt' in node) {
      return this.catalog.describe(await this.api.fetchTables(signal), this.login, statement, oids);
    }
    const cursor = 'FetchStmt' in node ? this.portals.get(node.FetchStmt.portalname ?? '') : undefined;
    return { oids, columns: cursor?.result?.columns };
  }

  async run(bound: BoundStatement, signal: AbortSignal): Promise<StatementResult> {
    const { kind, node } = bound.statement;
    if (this.status === TRANSACTION_STATUS.failed && !endsFailedTransaction(node)) {
      throw new SqlStateError(
        SQLSTATE.inFailedSqlTransaction,
        'The transaction has failed. Commands are ignored until ROLLBACK.',
      );
    }
    if (kind === 'metrics') return runMetricsQuery(this.api, bound, signal);
    const builtIn = findBuiltInAnswer(bound, this.settings);
    if (builtIn) return builtIn;
    // The tables are fetched for each statement, so that a change of policy or a revoked key takes effect at once.
    if (kind === 'catalog' || 'VariableShowStmt' in node) {
      return this.catalog.run(await this.api.fetchTables(signal), this.login, bound);
    }
    return runCommand(bound, this, signal);
  }
}

import type { ApiClient } from './api.ts';
import { findBuiltInAnswer } from './built-in-answers.ts';
import type { SystemCatalog } from './catalog/catalog.ts';
import type { LoginNames } from './catalog/contents.ts';
import { endsFailedTransaction, runCommand } from './commands.ts';
import { SqlStateError } from './errors.ts';
import { describeMetricsQuery, runMetricsQuery } from './metrics.ts';
import { SessionRegistry } from './registry.ts';
import type { SessionSettings } from './settings.ts';
import {
  type BoundStatement,
  bindWithoutValues,
  type ClientStatement,
  type StatementDescription,
  type StatementResult,
} from './statement.ts';

/** `statement` is undefined for an empty text. */
interface PreparedStatement {
  readonly statement: ClientStatement | undefined;
  readonly oids: readonly number[];
}

export interface Portal {
  readonly bound: BoundStatement | undefined;
  /** Set once it has been started. */
  result?: StatementResult;
  /** Whether it outlives its transaction. */
  readonly isHeld?: boolean;
}

/** One client's state, and the way from each of its statements to whoever answers it. */
export class ProxySession {
  /** Idle, in a transaction, or in one that has failed. */
  status: 'I' | 'T' | 'E' = 'I';
  readonly prepared: SessionRegistry<PreparedStatement> = new SessionRegistry('prepared statement', '26000', 1000);
  readonly portals: SessionRegistry<Portal> = new SessionRegistry('cursor', '34000', 50);
  readonly notices: SqlStateError[] = [];

  constructor(
    private readonly api: ApiClient,
    private readonly catalog: SystemCatalog,
    private readonly login: LoginNames,
    readonly settings: SessionSettings,
  ) {}

  endTransaction(): void {
    this.status = 'I';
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
    const ready = findBuiltInAnswer(bindWithoutValues(statement), this.settings);
    if (ready) return { oids, headings: ready.headings };
    if (kind === 'catalog' || 'VariableShowStmt' in node) {
      return this.catalog.describe(await this.api.fetchTables(signal), this.login, statement, oids);
    }
    const cursor = 'FetchStmt' in node ? this.portals.get(node.FetchStmt.portalname ?? '') : undefined;
    return { oids, headings: cursor?.result?.headings };
  }

  async run(bound: BoundStatement, signal: AbortSignal): Promise<StatementResult> {
    const { kind, node } = bound.statement;
    if (this.status === 'E' && !endsFailedTransaction(node)) {
      throw new SqlStateError('25P02', 'The transaction has failed. Commands are ignored until ROLLBACK.');
    }
    if (kind === 'metrics') return runMetricsQuery(this.api, bound, signal);
    const ready = findBuiltInAnswer(bound, this.settings);
    if (ready) return ready;
    // The tables are asked for each time, so that the next statement sees a change of policy or a revoked key.
    if (kind === 'catalog' || 'VariableShowStmt' in node)
      return this.catalog.run(await this.api.fetchTables(signal), this.login, bound);
    return runCommand(bound, this, signal);
  }
}

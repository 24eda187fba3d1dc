// Some queries cannot be written until others have answered: where a window's rows begin and end, and whether a lookup
// table repeats a key. When Athena is not done with those, the caller gets 202 too. Each poll then prepares the query
// again from its request, and takes up the executions that were started before.
import { sha256 } from '../../base/ids.ts';
import type { RunningStatement, StatementRows } from './executor.ts';
import type { Statement } from './statement.ts';

/** Athena's execution for each statement, by the digest of its SQL. */
export type StartedExecutions = Readonly<Record<string, string>>;

/** Ends the preparation of a query for now. */
export class ProbeStillRunning extends Error {
  override readonly name = 'PreliminaryRunning';
}

/** The preliminary queries of one request that may be answered with 202. */
export class ProbeExecutions {
  readonly #executions: Map<string, string>;
  readonly #runs = new Map<string, Promise<StatementRows | RunningStatement>>();

  constructor(
    /** Whether Athena is waited for as long as there is time, or not at all. */
    readonly waits: boolean,
    earlier: StartedExecutions = {},
  ) {
    this.#executions = new Map(Object.entries(earlier));
  }

  /** `begin` gets the statement's execution, if it has one already. Throws PreliminaryRunning if there is no result yet. */
  async run(
    statement: Statement,
    begin: (execution?: string) => Promise<StatementRows | RunningStatement>,
  ): Promise<StatementRows> {
    const key = sha256(statement.forAthena());
    const running = this.#runs.get(key) ?? this.#remember(key, begin(this.#executions.get(key)));
    this.#runs.set(key, running);
    const outcome = await running;
    if ('cells' in outcome) return outcome;
    throw new ProbeStillRunning();
  }

  /** Waits for those that were begun side by side, so that none is lost. */
  async started(): Promise<StartedExecutions> {
    await Promise.allSettled(this.#runs.values());
    return Object.fromEntries(this.#executions);
  }

  async #remember(
    key: string,
    beginning: Promise<StatementRows | RunningStatement>,
  ): Promise<StatementRows | RunningStatement> {
    const outcome = await beginning;
    // A cached result may have outlived the one that Athena stored.
    const execution = 'cells' in outcome ? !outcome.cached && outcome.source?.execution : outcome.execution;
    if (execution) this.#executions.set(key, execution);
    return outcome;
  }
}

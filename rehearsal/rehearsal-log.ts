/** A record of what happened during one rehearsed deployment. */
export class RehearsalLog {
  /** Everything that would go wrong on AWS, even where the function caught the error and carried on. */
  readonly faults: Set<string> = new Set();
  /** The functions that were called. */
  readonly reached: Set<string> = new Set();
  /** Whether each grant was used, by holder and then by grant. */
  readonly grants: Record<string, Record<string, boolean>> = {};

  grant(holder: string, grant: string): void {
    this.#grantsOf(holder)[grant] ??= false;
  }

  use(holder: string, grant: string): void {
    this.#grantsOf(holder)[grant] = true;
  }

  #grantsOf(holder: string): Record<string, boolean> {
    this.grants[holder] ??= {};
    return this.grants[holder];
  }
}

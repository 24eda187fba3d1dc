/** What happened in one deployment's life. */
export class RehearsalLog {
  /** What would go wrong on AWS, even where the function carried on without it. */
  readonly faults: Set<string> = new Set();
  /** The functions that were called. */
  readonly reached: Set<string> = new Set();
  /** By holder and grant, whether it was used. */
  readonly grants: Record<string, Record<string, boolean>> = {};

  grant(holder: string, grant: string): void {
    this.#of(holder)[grant] ??= false;
  }

  use(holder: string, grant: string): void {
    this.#of(holder)[grant] = true;
  }

  #of(holder: string): Record<string, boolean> {
    this.grants[holder] ??= {};
    return this.grants[holder];
  }
}

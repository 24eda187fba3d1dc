import { SqlStateError } from './errors.ts';
import { SQLSTATE } from './sqlstate.ts';

/** Holds a session's prepared statements or portals by name, up to a limit. */
export class SessionRegistry<T> {
  readonly #items = new Map<string, T>();

  constructor(
    private readonly itemLabel: string,
    /** The SQLSTATE for a name that is not here. */
    private readonly notFoundSqlstate: string,
    private readonly limit: number,
  ) {}

  has(name: string): boolean {
    return this.#items.has(name);
  }

  get(name: string): T {
    const item = this.#items.get(name);
    if (item === undefined) throw new SqlStateError(this.notFoundSqlstate, `There is no ${this.itemLabel} "${name}".`);
    return item;
  }

  set(name: string, item: T): void {
    if (!this.has(name) && this.#items.size >= this.limit) {
      throw new SqlStateError(
        SQLSTATE.programLimitExceeded,
        `A session keeps at most ${this.limit} ${this.itemLabel}s.`,
      );
    }
    this.#items.set(name, item);
  }

  /** Drops one item, or all items if no name is given. */
  drop(name?: string): void {
    if (name === undefined) {
      this.#items.clear();
    } else {
      this.#items.delete(name);
    }
  }

  keepOnly(keep: (item: T) => boolean): void {
    for (const [name, item] of this.#items) {
      if (!keep(item)) this.#items.delete(name);
    }
  }
}

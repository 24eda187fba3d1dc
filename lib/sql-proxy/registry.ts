import { SqlStateError } from './errors.ts';

/** What a session keeps by name, up to a limit. */
export class SessionRegistry<T> {
  readonly #items = new Map<string, T>();

  constructor(
    private readonly what: string,
    /** The SQLSTATE for a name that is not here. */
    private readonly missing: string,
    private readonly limit: number,
  ) {}

  has(name: string): boolean {
    return this.#items.has(name);
  }

  get(name: string): T {
    const item = this.#items.get(name);
    if (item === undefined) throw new SqlStateError(this.missing, `There is no ${this.what} "${name}".`);
    return item;
  }

  set(name: string, item: T): void {
    if (!this.has(name) && this.#items.size >= this.limit) {
      throw new SqlStateError('54000', `A session keeps at most ${this.limit} ${this.what}s.`);
    }
    this.#items.set(name, item);
  }

  /** Without a name, all. */
  drop(name?: string): void {
    if (name === undefined) this.#items.clear();
    else this.#items.delete(name);
  }

  keepOnly(keep: (item: T) => boolean): void {
    for (const [name, item] of this.#items) if (!keep(item)) this.#items.delete(name);
  }
}

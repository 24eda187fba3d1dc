/** A longer list could exceed Lambda's limit on a response's size. Totals still count the groups that are left out. */
const MAX_GROUPS = 1000;

/** A map that creates each value when it is first asked for. */
export class GroupMap<Key, Value> {
  readonly #values = new Map<Key, Value>();

  getOrCreate(key: Key, create: () => Value): Value {
    const existing = this.#values.get(key);
    if (existing !== undefined) return existing;
    const value = create();
    this.#values.set(key, value);
    return value;
  }

  values(): Value[] {
    return [...this.#values.values()];
  }

  largest(getSize: (value: Value) => number): Value[] {
    return this.values()
      .sort((a, b) => getSize(b) - getSize(a))
      .slice(0, MAX_GROUPS);
  }
}

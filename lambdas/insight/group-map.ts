/** A longer list could pass Lambda's limit for a response. Totals still count what is left off. */
const MAX_GROUPS = 1000;

/** Values that are made when first asked for. */
export class GroupMap<Key, Value> {
  readonly #values = new Map<Key, Value>();

  getOrCreate(key: Key, make: () => Value): Value {
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    const value = make();
    this.#values.set(key, value);
    return value;
  }

  values(): Value[] {
    return [...this.#values.values()];
  }

  largest(sizeOf: (value: Value) => number): Value[] {
    return this.values()
      .sort((a, b) => sizeOf(b) - sizeOf(a))
      .slice(0, MAX_GROUPS);
  }
}

import type { YamlValue } from '../yaml/value.ts';

/** `from` is the reference that asks. Undefined means that a problem has been reported. */
export type MemoizedResolver<D, R> = (declared: D, from: YamlValue) => R | undefined;

/** Makes each of some things that refer to one another once, and reports a cycle at the reference that closes it. */
export function createResolver<D, R>(
  nameOf: (declared: D) => string,
  make: (declared: D) => R | undefined,
): MemoizedResolver<D, R> {
  const made = new Map<D, R | undefined>();
  const making: D[] = [];
  return (declared, from) => {
    if (making.includes(declared)) {
      const cycle = [...making.slice(making.indexOf(declared)), declared];
      return from.error(`These form a cycle: ${cycle.map(nameOf).join(' → ')}.`);
    }
    if (!made.has(declared)) {
      making.push(declared);
      made.set(declared, make(declared));
      making.pop();
    }
    return made.get(declared);
  };
}

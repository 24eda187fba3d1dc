import type { YamlValue } from '../yaml/value.ts';

/** `from` is the reference that asks for the result. Undefined means that a problem has been reported. */
export type MemoizedResolver<D, R> = (declared: D, from: YamlValue) => R | undefined;

/**
 * Compiles declarations that may refer to each other. Each is compiled only once, and a cycle is reported at the
 * reference that closes it.
 */
export function createResolver<D, R>(
  getName: (declared: D) => string,
  compile: (declared: D) => R | undefined,
): MemoizedResolver<D, R> {
  const results = new Map<D, R | undefined>();
  const inProgress: D[] = [];
  return (declared, from) => {
    if (inProgress.includes(declared)) {
      const cycle = [...inProgress.slice(inProgress.indexOf(declared)), declared];
      return from.error(`These form a cycle: ${cycle.map(getName).join(' → ')}.`);
    }
    if (!results.has(declared)) {
      inProgress.push(declared);
      results.set(declared, compile(declared));
      inProgress.pop();
    }
    return results.get(declared);
  };
}

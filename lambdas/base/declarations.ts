/**
 * Throws if a declaration has an unknown key. A project is bundled without a type check, so a misspelt `sensitive` or
 * `feature` would otherwise silently protect nothing.
 */
export function refuseUnknownKeys(what: string, declaration: object, known: readonly string[]): void {
  const unknown = Object.keys(declaration).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new Error(`${what} takes ${known.join(', ')}; not "${unknown}"`);
}

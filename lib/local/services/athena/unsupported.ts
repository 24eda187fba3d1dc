/**
 * Refuses SQL that may well be valid on Athena. The message says so, so that nobody rewrites a good query to suit the
 * laptop.
 */
export function throwUnsupported(what: string): never {
  throw new Error(`NOT_SUPPORTED: ${what} is beyond Athena's local stand-in, though Athena itself may accept it.`);
}

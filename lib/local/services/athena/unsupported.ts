/** For SQL that may well be right on Athena, so that nobody rewrites a good query to please the laptop. */
export function throwUnsupported(what: string): never {
  throw new Error(`NOT_SUPPORTED: ${what} is beyond Athena's local stand-in, though Athena itself may accept it.`);
}

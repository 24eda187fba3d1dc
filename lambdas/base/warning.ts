/** Something that a caller should know about a request that succeeded. A response lists them under `warnings`. */
export interface Warning {
  readonly code: 'UNKNOWN_VALUE' | 'MAY_ERASE_HIDDEN_DATA';
  readonly message: string;
  /** The field or association that it is about. */
  readonly field?: string;
}

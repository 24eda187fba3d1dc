import type { TimeUnit, ValueType } from './tree.ts';

/** Writes the SQL that DuckDB and Athena spell or read differently. Its arguments and results are SQL text. */
export interface Dialect {
  /** `digits` is a number with a point in it. */
  decimal(digits: string): string;
  /** A timestamp with at least microseconds. */
  readonly timestamp: string;
  /**
   * Prepares `value` for a cast, where the engine's own cast would accept or round it differently from what `tree.ts`
   * says.
   */
  castable(value: string, from: ValueType, to: ValueType): string;
  /** The name under which EXTRACT gives 1 for Monday. */
  readonly weekday: string;
  /** Adds `amount` units to a time. A date stays a date. */
  shift(time: string, amount: string, unit: TimeUnit, type: 'date' | 'timestamp'): string;
  /** Converts a timestamp with a zone to a plain timestamp in UTC. */
  utcClock(instant: string): string;
  toLocal(timestamp: string, zone: string): string;
  /** A wall clock that occurs twice is taken the first time. One that is skipped moves forward by the gap. */
  toUtc(timestamp: string, zone: string): string;
  /** The exact median of doubles. `over` is a window's clause, or empty. */
  median(value: string, over: string): string;
  /** The functions that are not written as `name(arguments)`. */
  readonly functions: Readonly<Record<string, (...args: string[]) => string>>;
}

import type { TimeUnit, ValueType } from './tree.ts';

/** How one engine is told what the two spell or read differently. Arguments and results are SQL. */
export interface Dialect {
  /** `digits` is a number with a point in it. */
  decimal(digits: string): string;
  /** A timestamp with at least microseconds. */
  readonly timestamp: string;
  /** What to cast in place of `value`, where the engine's own cast accepts or rounds otherwise than the tree says. */
  castable(value: string, from: ValueType, to: ValueType): string;
  /** The name under which EXTRACT gives 1 for Monday. */
  readonly weekday: string;
  /** Keeps a date a date. */
  shift(time: string, amount: string, unit: TimeUnit, type: 'date' | 'timestamp'): string;
  /** A timestamp with a zone as a plain one in UTC. */
  utcClock(instant: string): string;
  toLocal(timestamp: string, zone: string): string;
  /** A wall clock that occurs twice is taken the first time. One that is skipped moves forward by the gap. */
  toUtc(timestamp: string, zone: string): string;
  /** Exact, of doubles. `over` is a window's clause, or empty. */
  median(value: string, over: string): string;
  /** The functions that are not written as `name(arguments)`. */
  readonly functions: Readonly<Record<string, (...args: string[]) => string>>;
}

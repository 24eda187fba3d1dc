import { NANOSECONDS_PER_MS } from '../base/instant.ts';
import type { Filter, FilterOperator } from './source.ts';

/** A range in milliseconds since 1970, with both ends included. An end that is not limited is infinite. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

export const ALL_TIME: TimeRange = { from: Number.NEGATIVE_INFINITY, to: Number.POSITIVE_INFINITY };

export function isLimited({ from, to }: TimeRange): boolean {
  return Number.isFinite(from) || Number.isFinite(to);
}

function roundDown(nanoseconds: bigint): number {
  const truncated = Number(nanoseconds / NANOSECONDS_PER_MS);
  return nanoseconds % NANOSECONDS_PER_MS < 0n ? truncated - 1 : truncated;
}

const roundUp = (nanoseconds: bigint): number => roundDown(nanoseconds + NANOSECONDS_PER_MS - 1n);

/** Finds the times that match one operand, which covers the nanoseconds from `first` to `last`. */
function findMatchingRange(operator: FilterOperator, first: bigint, last: bigint): TimeRange {
  switch (operator) {
    case 'eq':
    case 'in':
      return { from: roundUp(first), to: roundDown(last) };
    case 'gt':
      return { ...ALL_TIME, from: roundUp(last + 1n) };
    case 'gte':
      return { ...ALL_TIME, from: roundUp(first) };
    case 'lt':
      return { ...ALL_TIME, to: roundDown(first - 1n) };
    case 'lte':
      return { ...ALL_TIME, to: roundDown(last) };
    case 'ne':
      return ALL_TIME;
  }
}

function findFilterRange({ operator, operands }: Filter): TimeRange {
  const ranges = operands
    .flatMap(({ values }) => values)
    .map((value) => (value.kind === 'time' ? findMatchingRange(operator, value.first, value.last) : ALL_TIME));
  if (ranges.length === 0) return ALL_TIME;
  return { from: Math.min(...ranges.map(({ from }) => from)), to: Math.max(...ranges.map(({ to }) => to)) };
}

/** Finds the smallest range that holds every time which the filters on `field` match. It is empty if `from > to`. */
export function findTimeRange(filters: readonly Filter[], field: string): TimeRange {
  const ranges = filters.filter((filter) => filter.field === field).map(findFilterRange);
  return { from: Math.max(...ranges.map(({ from }) => from)), to: Math.min(...ranges.map(({ to }) => to)) };
}

// A sheet may have a box of summary figures beside its table. The box's total then shares a row with real data.

import type { TextRow } from '../rows.ts';
import { looksLikeNumber } from '../values/looks-like.ts';

/** The cells of a row that make it look like a total. */
interface SignsOfTotal {
  readonly label: number | undefined;
  readonly sums: readonly number[];
}

/** Gives each column the number of its block. Blocks are parted by columns that are empty throughout the sample. */
export function numberBlocks(sample: readonly TextRow[], width: number): number[] {
  let block = 0;
  return Array.from({ length: width }, (_, position) =>
    sample.some(({ cells }) => cells[position]) ? block : block++,
  );
}

/** Whether a row holds a record of its own, beside the cells that look like a total. */
export function holdsOwnRecord(
  { cells }: TextRow,
  previous: TextRow | undefined,
  blocks: readonly number[],
  { label, sums }: SignsOfTotal,
): boolean {
  const start = label ?? sums[0] ?? 0;
  const isNumber = (position: number): boolean => sums.includes(position) || looksLikeNumber(cells[position] ?? '');
  const isInBox = (position: number): boolean => blocks[position] === blocks[start];
  const filled = cells.flatMap((cell, position) => (cell ? [position] : []));
  const others = filled.filter((position) => position !== label && !sums.includes(position));

  const outside = others.filter((position) => !isInBox(position));
  const isWholeBox = label !== undefined && filled.filter(isInBox).some(isNumber);
  if (outside.length > (isWholeBox ? 0 : 1) && (isWholeBox || outside.some(isNumber))) return true;

  // With no empty column between the two, the record shows as several values before the total's label.
  const before = others.filter((position) => label !== undefined && position < label);
  const isNew = (position: number): boolean => cells[position] !== previous?.cells[position];
  return before.length > 1 && before.some(isNumber) && before.some(isNew);
}

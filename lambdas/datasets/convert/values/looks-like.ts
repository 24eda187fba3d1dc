// Quick checks of a cell for use before a file's notation is known. Each accepts either decimal mark or date order.
import { parsePlainNumber } from './numbers.ts';
import { parseDateTime } from './times.ts';

export function looksLikeNumber(cell: string): boolean {
  return Boolean(parsePlainNumber(cell, 'point') ?? parsePlainNumber(cell, 'comma'));
}

export function looksLikeNumberOrDate(cell: string): boolean {
  return looksLikeNumber(cell) || Boolean(parseDateTime(cell, 'dmy') ?? parseDateTime(cell, 'mdy'));
}

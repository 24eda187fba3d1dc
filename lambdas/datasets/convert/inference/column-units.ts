// Numbers are stored without their currency or percent sign, so only a load can see that two files differ in it.
import type { ColumnUnit, DatasetColumn } from '../../dataset.ts';
import { prefixLocation, quoteValue } from '../file-errors.ts';
import { type ConversionJob, getFixedColumns } from '../job.ts';
import { mayBeSameUnit, PERCENT } from '../values/units.ts';
import { chooseNumberTally, type FileProfile, isNumericType } from './notation.ts';
import type { NumberTally } from './tallies.ts';

function findTallies(column: string, files: readonly FileProfile[]): NumberTally[] {
  return files.flatMap((file) => {
    const profile = file.columns.find(({ location: place }) => place.column === column);
    return (profile && chooseNumberTally(profile, file)) ?? [];
  });
}

function noteOtherUnits(tally: NumberTally, unit: string, notes: Set<string>): void {
  for (const [other, value] of tally.units) {
    if (mayBeSameUnit(unit, other)) continue;
    const fault = `${quoteValue(value.text)} is in ${other}, and other rows of the table are in ${unit}.`;
    const advice = 'Nothing is converted, so a sum mixes the two. Give the unit or currency a column of its own.';
    notes.add(prefixLocation(value, `${fault} ${advice}`));
  }
  const bare = tally.firstWithoutUnit;
  if (unit === PERCENT && bare && tally.units.size === 0) {
    const fault = `${quoteValue(bare.text)} has no percent sign, unlike other rows of the table`;
    notes.add(prefixLocation(bare, `${fault}, so it is not divided by 100.`));
  }
}

/** Gives the unit of each column that has one, and notes values in another unit than the table or an earlier file. */
export function noteUnits(
  columns: readonly DatasetColumn[],
  files: readonly FileProfile[],
  job: ConversionJob,
  notes: Set<string>,
): ColumnUnit[] {
  const recorded = getFixedColumns(job) ? job.hints?.units : undefined;
  return columns.filter(isNumericType).flatMap(({ name }) => {
    const tallies = findTallies(name, files);
    const [firstSeen] = tallies.flatMap((tally) => [...tally.units.keys()]);
    const unit = recorded?.find(({ column }) => column === name)?.unit ?? firstSeen;
    if (unit === undefined) return [];
    for (const tally of tallies) noteOtherUnits(tally, unit, notes);
    return [{ column: name, unit }];
  });
}

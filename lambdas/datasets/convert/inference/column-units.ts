// Numbers are stored without their currency or percent sign, so a load is the only chance to see that units differ.

import { isNumericType } from '../../column-types.ts';
import type { ColumnUnit, DatasetColumn } from '../../dataset.ts';
import { prefixLocation, quoteValue } from '../file-errors.ts';
import { type ConversionJob, getFixedColumns } from '../job.ts';
import { mayBeSameUnit, PERCENT } from '../values/units.ts';
import { chooseNumberTally, type FileProfile } from './notation.ts';
import type { NumberTally } from './tallies.ts';

function findTallies(column: string, files: readonly FileProfile[]): NumberTally[] {
  return files.flatMap((file) => {
    const profile = file.columns.find(({ location }) => location.column === column);
    const tally = profile && chooseNumberTally(profile, file);
    return tally ? [tally] : [];
  });
}

function noteOtherUnits(tally: NumberTally, unit: string, notes: Set<string>): void {
  for (const [otherUnit, value] of tally.units) {
    if (mayBeSameUnit(unit, otherUnit)) continue;
    const problem = `${quoteValue(value.text)} is in ${otherUnit}, and other rows of the table are in ${unit}.`;
    const advice = 'Nothing is converted, so a sum mixes the two. Give the unit or currency a column of its own.';
    notes.add(prefixLocation(value, `${problem} ${advice}`));
  }
  const valueWithoutUnit = tally.firstWithoutUnit;
  if (unit === PERCENT && valueWithoutUnit && tally.units.size === 0) {
    const problem = `${quoteValue(valueWithoutUnit.text)} has no percent sign, unlike other rows of the table`;
    notes.add(prefixLocation(valueWithoutUnit, `${problem}, so it is not divided by 100.`));
  }
}

/**
 * Returns the unit of each column that has one, and notes values whose unit differs from the table's or an earlier
 * file's.
 */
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

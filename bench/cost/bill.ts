import type { Figure } from '../measure.ts';
import { type BillingUnit, PRICES } from './prices.ts';

export interface Charge {
  /** The line of the bill that it is summed in. */
  readonly line: string;
  readonly unit: BillingUnit;
  readonly quantity: number;
}

export const charge = (line: string, unit: BillingUnit, quantity: number): Charge => ({ line, unit, quantity });

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export function scaleCharges(factor: number, charges: readonly Charge[]): Charge[] {
  return charges.map((each) => ({ ...each, quantity: each.quantity * factor }));
}

export function sumDollars(charges: readonly Charge[]): number {
  return sum(charges.map(({ unit, quantity }) => quantity * PRICES[unit].dollars));
}

export function sumQuantity(unit: BillingUnit, charges: readonly Charge[]): number {
  return sum(charges.filter((each) => each.unit === unit).map(({ quantity }) => quantity));
}

export const formatRounded = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** A figure for each line, with the quantities behind it. */
export function itemize(charges: readonly Charge[]): Figure[] {
  const billed = charges.filter(({ quantity }) => quantity > 0);
  return [...new Set(billed.map(({ line }) => line))].map((line) => {
    const own = billed.filter((each) => each.line === line);
    const units = [...new Set(own.map(({ unit }) => unit))];
    const detail = units.map((unit) => `${formatRounded(sumQuantity(unit, own))} ${PRICES[unit].per}`).join(', ');
    return { name: `  ${line}`, value: sumDollars(own), unit: '$', detail };
  });
}

import type { Figure } from '../measure.ts';
import { type BillingUnit, PRICES } from './prices.ts';

export interface Charge {
  /** The line of the bill that this charge is summed in. */
  readonly line: string;
  readonly unit: BillingUnit;
  readonly quantity: number;
}

export const charge = (line: string, unit: BillingUnit, quantity: number): Charge => ({ line, unit, quantity });

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

export function scaleCharges(factor: number, charges: readonly Charge[]): Charge[] {
  return charges.map((item) => ({ ...item, quantity: item.quantity * factor }));
}

export function sumDollars(charges: readonly Charge[]): number {
  return sum(charges.map(({ unit, quantity }) => quantity * PRICES[unit].dollars));
}

export function sumQuantity(unit: BillingUnit, charges: readonly Charge[]): number {
  return sum(charges.filter((item) => item.unit === unit).map(({ quantity }) => quantity));
}

export const formatRounded = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

/** Returns a figure for each line of the bill, with the quantities behind it. */
export function itemize(charges: readonly Charge[]): Figure[] {
  const billed = charges.filter(({ quantity }) => quantity > 0);
  return [...new Set(billed.map(({ line }) => line))].map((line) => {
    const lineCharges = billed.filter((item) => item.line === line);
    const units = [...new Set(lineCharges.map(({ unit }) => unit))];
    const detail = units
      .map((unit) => `${formatRounded(sumQuantity(unit, lineCharges))} ${PRICES[unit].per}`)
      .join(', ');
    return { name: `  ${line}`, value: sumDollars(lineCharges), unit: '$', detail };
  });
}

import type { Metric } from '../../api/metrics.ts';
import type { Scalar } from '../../api/policy.ts';
import { sentenceCase } from '../../text/words.ts';

/** Turns `sales.net_revenue` into `Sales: net revenue`. */
export function formatLabel(name: string): string {
  return sentenceCase(name.replace('.', ': '));
}

export function createValueFormatter(
  metric: Metric | undefined,
  currency: string | undefined,
): (value: number) => string {
  if (metric?.unit === 'currency' && currency) {
    return new Intl.NumberFormat(undefined, { style: 'currency', currency }).format;
  }
  if (metric?.format === 'percent') {
    return new Intl.NumberFormat(undefined, { style: 'percent', maximumFractionDigits: 1 }).format;
  }
  const { format } = new Intl.NumberFormat(undefined, {
    maximumFractionDigits: 2,
    maximumSignificantDigits: 3,
    roundingPriority: 'morePrecision',
  });
  return (value) => `${format(value)}${metric?.unit === 'percent' ? '%' : ''}`;
}

/** Labels a dimension's value. The API gives a year, quarter or month as its first day. */
export function formatDimensionValue(dimension: string, value: Scalar | undefined): string {
  const text = String(value ?? '(none)');
  if (value === null) return text;
  if (dimension === 'quarter') return `${text.slice(0, 4)} Q${Math.ceil(Number(text.slice(5, 7)) / 3)}`;
  if (dimension === 'year') return text.slice(0, 4);
  return dimension === 'month' ? text.slice(0, 7) : text;
}

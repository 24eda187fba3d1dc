// How a measure stands to time: the dimension that a period applies to, and any rolling window or snapshot.
import type { Aggregation, MemberRef, Span, TimeWindow } from '../../../lambdas/compiler/model/model.ts';
import { GRAINS, type TimeUnit } from '../../../lambdas/compiler/sql/tree.ts';
import { readKeys } from '../yaml/keys.ts';
import type { Value } from '../yaml/value.ts';
import type { MeasureDraft } from './drafts.ts';
import type { Meta } from './meta.ts';
import { isTime, type Names } from './names.ts';

const UNITS: readonly TimeUnit[] = ['second', 'minute', ...GRAINS];
const NO_SPAN: Span = { amount: 0, unit: 'day' };
const TYPES = ['fixed', 'to_date', 'year_to_date', 'quarter_to_date', 'month_to_date'] as const;

export const refTo = ({ cube, name }: MemberRef): MemberRef => ({ cube, name });

export function parseSpan(text: string): Span | undefined {
  const [, amount, word] = /^(-?\d{1,5}) +([a-z]+?)s?$/.exec(text.trim().toLowerCase()) ?? [];
  const unit = UNITS.find((each) => each === word);
  return unit && { amount: Number(amount), unit };
}

function spanOf(value: Value | undefined): Span | 'unbounded' {
  const text = value?.text();
  if (text === undefined || text === 'unbounded') return text ?? NO_SPAN;
  const span = parseSpan(text);
  if (!span) value?.error(`${value.key} must be unbounded, or a whole number and a unit such as "7 days".`);
  return span ?? NO_SPAN;
}

function rollingWindowOf(at: Value): TimeWindow {
  const keys = readKeys(at, {
    what: 'a rolling_window',
    keys: ['type', 'trailing', 'leading', 'offset', 'granularity'],
  });
  const type = keys.type ? keys.type.oneOf(TYPES) : 'fixed';
  const stray = [
    ...(type === 'fixed' ? [] : [keys.trailing, keys.leading, keys.offset]),
    type !== 'to_date' && keys.granularity,
  ];
  for (const key of stray) if (key && type) key.error(`${key.key} does not go with a rolling_window of type ${type}.`);
  if (type === 'fixed') {
    if (!keys.trailing && !keys.leading) at.error('rolling_window needs trailing or leading.');
    const offset = keys.offset?.oneOf(['start', 'end']) ?? 'end';
    return { kind: 'rolling', trailing: spanOf(keys.trailing), leading: spanOf(keys.leading), offset };
  }
  if (type === 'to_date' && !keys.granularity)
    at.error('granularity is missing: a rolling_window of type to_date needs it.');
  const grain = keys.granularity?.oneOf(GRAINS) ?? GRAINS.find((each) => type?.startsWith(each));
  return { kind: 'to-date', grain: grain ?? 'day' };
}

function snapshotOf(names: Names, cube: string, at: Value): TimeWindow | undefined {
  if (at.is(false)) return undefined;
  if (at.is(true)) return { kind: 'snapshot', by: [] };
  if (at.shape !== 'map') return at.error('snapshot must be true, false, or { by: [dimension] }.');
  const { by } = readKeys(at, { what: 'a snapshot', keys: ['by'], required: ['by'] });
  const dimensions = (by?.items() ?? []).flatMap((item) => {
    const dimension = names.named(cube, item, 'dimension');
    if (dimension) names.checkReachOne(cube, dimension.cube, item);
    return dimension ? refTo(dimension) : [];
  });
  return { kind: 'snapshot', by: dimensions };
}

function timeDimensionOf(names: Names, cube: string, at: Value | undefined): MemberRef | null {
  if (at) {
    const named = names.timeNamed(cube, at);
    if (named) names.checkReachOne(cube, named.cube, at);
    return named ? refTo(named) : null;
  }
  const [only, another] = [...(names.cubes.get(cube)?.members.values() ?? [])].filter(isTime);
  return only && !another ? refTo(only) : null;
}

export type Timing = Pick<Aggregation, 'timeDimension' | 'window'>;

export function timingOf(names: Names, { cube, name, at, keys }: MeasureDraft, meta: Meta): Timing {
  const timeDimension = timeDimensionOf(names, cube, meta.time_dimension);
  const snapshot = meta.snapshot && snapshotOf(names, cube, meta.snapshot);
  if (snapshot) keys.rolling_window?.error('A snapshot is never summed over time, so it cannot have a rolling_window.');
  const window = keys.rolling_window ? rollingWindowOf(keys.rolling_window) : (snapshot ?? null);
  if (window && !timeDimension && !meta.time_dimension) {
    at.error(
      `${name} is taken over time, and ${cube} does not have exactly one time dimension. Set meta.time_dimension.`,
    );
  }
  return { timeDimension, window };
}

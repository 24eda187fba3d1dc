import type { MemberRef, Rollup } from '../../../lambdas/compiler/model/model.ts';
import { GRAINS } from '../../../lambdas/compiler/sql/tree.ts';
import { readKeys } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';
import type { NamedDeclaration } from './declarations.ts';
import type { CubeDraft, MemberDraft } from './drafts.ts';
import type { NameResolver } from './names.ts';
import type { RollupKey } from './schemas.ts';
import { parseSpan, toMemberRef } from './windows.ts';

const HOUR = 3600;
const SECONDS_PER_UNIT: Readonly<Record<string, number>> = {
  second: 1,
  minute: 60,
  hour: HOUR,
  day: 24 * HOUR,
  week: 168 * HOUR,
};
const CRON = /^[\d*][\d*/,-]*( +[\w*/,?#-]+){4,5}$/;

function readRefreshSeconds(at: YamlValue | undefined): number | undefined {
  const hints = ['sql', 'timezone', 'incremental', 'update_window', 'immutable'];
  const { every } = readKeys(at, { what: 'a refresh_key', keys: ['every'], hints });
  const text = every?.text()?.trim();
  if (!every || text === undefined) return undefined;
  if (CRON.test(text)) return every.warn('A cron schedule is not followed. Write an interval, such as "1 hour".');
  const span = parseSpan(text);
  const seconds = span ? span.amount * (SECONDS_PER_UNIT[span.unit] ?? 0) : 0;
  return seconds > 0
    ? seconds
    : every.error('every must be a number of seconds, minutes, hours, days or weeks, such as "1 hour".');
}

function compileRollup(
  names: NameResolver,
  cube: string,
  { name, at, keys }: NamedDeclaration<RollupKey>,
  seconds: number,
): Rollup | undefined {
  // Without these, queries are slower and no number changes.
  const type = keys.type?.oneOf(['rollup', 'original_sql', 'rollup_join', 'rollup_lambda', 'auto_rollup']) ?? 'rollup';
  if (type !== 'rollup')
    return keys.type?.warn(`A pre-aggregation of type ${type} is not built. Queries read the source.`);
  if (keys.time_dimensions)
    return keys.time_dimensions.warn('A pre-aggregation with time_dimensions is not built. Queries read the source.');

  const reached = (member: MemberDraft | undefined, item: YamlValue): MemberRef[] => {
    if (member) names.checkReachable(cube, member.cube, item);
    return member ? [toMemberRef(member)] : [];
  };
  const listed = (list: YamlValue | undefined, kind: MemberDraft['kind']): MemberRef[] => {
    const refs = (list?.items() ?? []).flatMap((item) => reached(names.readMemberReference(cube, item, kind), item));
    return [...new Map(refs.map((ref) => [JSON.stringify(ref), ref])).values()];
  };
  const { measures, dimensions, segments, time_dimension, granularity } = keys;
  if (!measures && !dimensions && !time_dimension) at.error(`${name} needs measures or dimensions.`);
  if (!time_dimension !== !granularity) at.error(`${name} needs both time_dimension and granularity, or neither.`);
  const [dimension] = time_dimension ? reached(names.readTimeReference(cube, time_dimension), time_dimension) : [];
  const grain = granularity?.oneOf(GRAINS);
  return {
    name,
    measures: listed(measures, 'measure'),
    dimensions: [...listed(dimensions, 'dimension'), ...listed(segments, 'segment')],
    time: dimension && grain ? { dimension, grain } : null,
    refreshSeconds: readRefreshSeconds(keys.refresh_key) ?? seconds,
  };
}

export function compileRollups(names: NameResolver, cube: CubeDraft): Rollup[] {
  const seconds = readRefreshSeconds(cube.keys.refresh_key) ?? HOUR;
  return [...cube.rollups.values()].flatMap((rollup) => compileRollup(names, cube.name, rollup, seconds) ?? []);
}

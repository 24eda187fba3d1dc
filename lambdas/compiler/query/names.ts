// From the names that a caller typed to fields. Each error offers only what that caller may see.
import { ApiError } from '../../base/errors.ts';
import type { NamedMember } from '../model/members.ts';
import type { Dimension, Measure, Segment } from '../model/model.ts';
import type { VisibleModel } from '../model/visible-model.ts';
import { GRAINS, type Grain } from '../sql/tree.ts';
import { allCanReach, listInputs } from './inputs.ts';

/** A dimension, by buckets if it has a grain; or a plain grain, which applies to each metric's own time. */
export type Grouping =
  | { readonly field: NamedMember<Dimension>; readonly grain?: Grain | undefined }
  | { readonly field?: undefined; readonly grain: Grain };

const namesOf = (fields: readonly NamedMember[]): string[] => fields.map(({ name }) => name);

export function groupingName({ field, grain }: Grouping): string {
  return [field?.name, grain].filter(Boolean).join('.');
}

function whyNot(kind: string, name: string, found: readonly NamedMember[]): string {
  if (found.length === 0) return `There is no ${kind} ${JSON.stringify(name)}.`;
  return `${JSON.stringify(name)} could be ${namesOf(found).join(' or ')}. Give its full name.`;
}

/** The dimensions or segments that all of `metrics` can be asked with. */
export function listUsableWith<K extends 'dimension' | 'segment'>(
  viewer: VisibleModel,
  kind: K,
  metrics: readonly NamedMember<Measure>[],
): NamedMember<Extract<Dimension | Segment, { kind: K }>>[] {
  const inputs = metrics.flatMap((metric) => listInputs(viewer.model, metric));
  return viewer.visible(kind).filter((field) => allCanReach(viewer.model, inputs, field));
}

export function invalidDimension(
  viewer: VisibleModel,
  metrics: readonly NamedMember<Measure>[],
  name: string,
  message: string,
): ApiError {
  return new ApiError('INVALID_DIMENSION', message, {
    metric: metrics[0]?.name ?? null,
    requested_dimension: name,
    valid_grains: GRAINS,
    valid_dimensions: namesOf(listUsableWith(viewer, 'dimension', metrics)),
  });
}

export function findMetric(viewer: VisibleModel, name: string): NamedMember<Measure> {
  const found = viewer.find('measure', name);
  if (found.length === 1 && found[0]) return found[0];
  const valid_metrics = namesOf(found.length > 0 ? found : viewer.visible('measure'));
  throw new ApiError('UNKNOWN_METRIC', whyNot('metric', name, found), { metric: name, valid_metrics });
}

export function findSegment(
  viewer: VisibleModel,
  name: string,
  metrics: readonly NamedMember<Measure>[],
): NamedMember<Segment> {
  const found = viewer.find('segment', name);
  if (found.length === 1 && found[0]) return found[0];
  throw new ApiError('INVALID_FILTER', whyNot('segment', name, found), {
    valid_segments: namesOf(listUsableWith(viewer, 'segment', metrics)),
  });
}

/** Every axis that `name` can mean. */
export function findGroupingsNamed(viewer: VisibleModel, name: string): Grouping[] {
  const grain = GRAINS.find((each) => name === each || name.endsWith(`.${each}`));
  if (grain && name === grain) return [{ grain }];
  const whole = viewer.find('dimension', name).map((field) => ({ field }));
  if (whole.length > 0 || !grain) return whole;
  const times = viewer
    .find('dimension', name.slice(0, -grain.length - 1))
    .filter(({ member }) => member.type === 'time');
  return times.map((field) => ({ field, grain }));
}

export function findGrouping(viewer: VisibleModel, name: string, metrics: readonly NamedMember<Measure>[]): Grouping {
  const found = findGroupingsNamed(viewer, name);
  if (found.length === 1 && found[0]) return found[0];
  throw invalidDimension(
    viewer,
    metrics,
    name,
    whyNot(
      'dimension',
      name,
      found.flatMap(({ field }) => field ?? []),
    ),
  );
}

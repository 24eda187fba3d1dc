// From the names that a caller typed to fields. Each error offers only what that caller may see.
import { ApiError } from '../../base/errors.ts';
import type { Field } from '../model/fields.ts';
import type { Dimension, Measure, Segment } from '../model/model.ts';
import type { Viewer } from '../model/viewer.ts';
import { GRAINS, type Grain } from '../sql/tree.ts';
import { allReach, inputsOf } from './inputs.ts';

/** A dimension, by buckets if it has a grain; or a plain grain, which applies to each metric's own time. */
export type Axis =
  | { readonly field: Field<Dimension>; readonly grain?: Grain | undefined }
  | { readonly field?: undefined; readonly grain: Grain };

const namesOf = (fields: readonly Field[]): string[] => fields.map(({ name }) => name);

export function axisName({ field, grain }: Axis): string {
  return [field?.name, grain].filter(Boolean).join('.');
}

function whyNot(kind: string, name: string, found: readonly Field[]): string {
  if (found.length === 0) return `There is no ${kind} ${JSON.stringify(name)}.`;
  return `${JSON.stringify(name)} could be ${namesOf(found).join(' or ')}. Give its full name.`;
}

/** The dimensions or segments that all of `metrics` can be asked with. */
export function usableWith<K extends 'dimension' | 'segment'>(
  viewer: Viewer,
  kind: K,
  metrics: readonly Field<Measure>[],
): Field<Extract<Dimension | Segment, { kind: K }>>[] {
  const inputs = metrics.flatMap((metric) => inputsOf(viewer.model, metric));
  return viewer.visible(kind).filter((field) => allReach(viewer.model, inputs, field));
}

export function invalidDimension(
  viewer: Viewer,
  metrics: readonly Field<Measure>[],
  name: string,
  message: string,
): ApiError {
  return new ApiError('INVALID_DIMENSION', message, {
    metric: metrics[0]?.name ?? null,
    requested_dimension: name,
    valid_grains: GRAINS,
    valid_dimensions: namesOf(usableWith(viewer, 'dimension', metrics)),
  });
}

export function findMetric(viewer: Viewer, name: string): Field<Measure> {
  const found = viewer.find('measure', name);
  if (found.length === 1 && found[0]) return found[0];
  const valid_metrics = namesOf(found.length > 0 ? found : viewer.visible('measure'));
  throw new ApiError('UNKNOWN_METRIC', whyNot('metric', name, found), { metric: name, valid_metrics });
}

export function findSegment(viewer: Viewer, name: string, metrics: readonly Field<Measure>[]): Field<Segment> {
  const found = viewer.find('segment', name);
  if (found.length === 1 && found[0]) return found[0];
  throw new ApiError('INVALID_FILTER', whyNot('segment', name, found), {
    valid_segments: namesOf(usableWith(viewer, 'segment', metrics)),
  });
}

/** Every axis that `name` can mean. */
export function axesCalled(viewer: Viewer, name: string): Axis[] {
  const grain = GRAINS.find((each) => name === each || name.endsWith(`.${each}`));
  if (grain && name === grain) return [{ grain }];
  const whole = viewer.find('dimension', name).map((field) => ({ field }));
  if (whole.length > 0 || !grain) return whole;
  const times = viewer
    .find('dimension', name.slice(0, -grain.length - 1))
    .filter(({ member }) => member.type === 'time');
  return times.map((field) => ({ field, grain }));
}

export function findAxis(viewer: Viewer, name: string, metrics: readonly Field<Measure>[]): Axis {
  const found = axesCalled(viewer, name);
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

// Describes the model to a caller: the metrics, dimensions and segments that the caller may see.
import * as z from 'zod';
import { TIERS, type Tier } from '../access/policy.ts';
import { getDimension, type NamedMember } from './model/members.ts';
import type { Dimension, Measure, Segment } from './model/model.ts';
import type { VisibleModel } from './model/visible-model.ts';
import { listInputs } from './query/inputs.ts';
import { listUsableWith } from './query/names.ts';
import { GRAINS } from './sql/tree.ts';

interface Described {
  readonly name: string;
  readonly title: string | null;
  readonly description: string | null;
}

export interface MetricEntry extends Described {
  readonly type: Measure['type'];
  readonly window: 'rolling' | 'to-date' | 'snapshot' | null;
  readonly dimensions: readonly string[];
  readonly segments: readonly string[];
  /** The list is empty if the metric has no time of its own. Such a metric takes no period either. */
  readonly grains: readonly string[];
  readonly time_dimension: string | null;
  readonly certified: boolean;
  readonly tier: Tier;
  readonly owner: string | null;
  readonly approved_by: string | null;
  readonly last_reviewed: string | null;
  readonly unit: string | null;
  readonly format: string | null;
  readonly capabilities: readonly string[];
  readonly business_context: string | null;
  readonly calculation: string | null;
  readonly common_questions: readonly string[];
  readonly synonyms: readonly string[];
}

export interface DimensionList {
  readonly dimensions: readonly (Described & {
    readonly type: string;
    readonly grains: readonly string[];
    readonly synonyms: readonly string[];
  })[];
  readonly hierarchies: readonly (Described & { readonly levels: readonly string[] })[];
  readonly segments: readonly Described[];
}

const text = z.string().nullable();
const names = z.array(z.string()).readonly();
const described = { name: z.string(), title: text, description: text };

export const metricEntry: z.ZodType<MetricEntry> = z.object({
  ...described,
  type: z.enum(['count', 'sum', 'avg', 'min', 'max', 'count_distinct', 'median', 'formula']),
  window: z.enum(['rolling', 'to-date', 'snapshot']).nullable(),
  dimensions: names,
  segments: names,
  grains: names,
  time_dimension: text,
  certified: z.boolean(),
  tier: z.enum(TIERS),
  owner: text,
  approved_by: text,
  last_reviewed: text,
  unit: text,
  format: text,
  capabilities: names,
  business_context: text,
  calculation: text,
  common_questions: names,
  synonyms: names,
});

export const dimensionList: z.ZodType<DimensionList> = z.object({
  dimensions: z.array(z.object({ ...described, type: z.string(), grains: names, synonyms: names })),
  hierarchies: z.array(z.object({ ...described, levels: names })),
  segments: z.array(z.object(described)),
});

const describe = ({ name, title, description }: Described): Described => ({ name, title, description });

export function describeMetric(viewer: VisibleModel, metric: NamedMember<Measure>): MetricEntry {
  const { member } = metric;
  const dimensions = listUsableWith(viewer, 'dimension', [metric]);
  const times = listInputs(viewer.model, metric).map(({ time }) => time && getDimension(viewer.model, time));
  const timeDimensions = dimensions.filter((dimension) => times.every((time) => time === dimension.member));
  return {
    ...describe(metric),
    type: member.type,
    window: member.type === 'formula' ? null : (member.window?.kind ?? null),
    dimensions: dimensions.map(({ name }) => name),
    segments: listUsableWith(viewer, 'segment', [metric]).map(({ name }) => name),
    grains: times.every(Boolean) ? GRAINS : [],
    time_dimension: (timeDimensions.find(({ view }) => view === metric.view) ?? timeDimensions[0])?.name ?? null,
    certified: member.tier === 'gold',
    tier: member.tier,
    owner: member.owner,
    approved_by: member.approvedBy,
    last_reviewed: member.lastReviewed,
    unit: member.unit,
    format: member.format,
    capabilities: member.capabilities,
    synonyms: member.synonyms,
    business_context: member.businessContext,
    calculation: member.calculation,
    common_questions: member.commonQuestions,
  };
}

function describeHierarchies(
  { model }: VisibleModel,
  dimensions: readonly NamedMember<Dimension>[],
): DimensionList['hierarchies'] {
  const shown = new Set(dimensions.map(({ name }) => name));
  return [...Object.values(model.cubes), ...Object.values(model.views)].flatMap((owner) =>
    owner.hierarchies.flatMap((hierarchy) => {
      const levels = hierarchy.levels.filter((level) => shown.has(level));
      return levels.length === 0 ? [] : { ...describe(hierarchy), name: `${owner.name}.${hierarchy.name}`, levels };
    }),
  );
}

/**
 * Describes what all of `metrics` can be grouped or filtered by. Without metrics, it describes all that the caller may
 * see.
 */
export function describeDimensions(viewer: VisibleModel, metrics: readonly NamedMember<Measure>[]): DimensionList {
  const dimensions = listUsableWith(viewer, 'dimension', metrics);
  const segments: readonly NamedMember<Segment>[] = listUsableWith(viewer, 'segment', metrics);
  return {
    dimensions: dimensions.map((dimension) => {
      const { type, synonyms } = dimension.member;
      return { ...describe(dimension), type, grains: type === 'time' ? GRAINS : [], synonyms };
    }),
    hierarchies: describeHierarchies(viewer, dimensions),
    segments: segments.map(describe),
  };
}

// Cube's keys for a cube and its members: those that are read, those that are hints, and those that are refused.
import { type Form, unknownKey } from '../yaml/keys.ts';
import { META_KEYS } from './meta.ts';

type Shown = 'name' | 'title' | 'description' | 'public' | 'shown' | 'meta';
const SHOWN = ['name', 'title', 'description', 'public', 'shown', 'meta'] as const;

const STAGES = "Do that stage in a cube's sql.";
const DATA_SOURCE = "The cube reads the tenant's uploaded table or the Glue table of that name, and no other database.";
const BUILD_RANGE =
  "Queries read all rows, also those outside the range. To leave rows out, filter them in the cube's sql.";
const MASK = 'Close the member with member_level or a capability.';

function withMeta<K extends string>(form: Form<K>): Form<K> {
  const isOurs = (key: string): boolean => META_KEYS.some((ours) => ours === key);
  return {
    ...form,
    other: (entry, key) => (isOurs(key) ? entry.error(`${key} belongs under meta.`) : unknownKey(entry, form)),
  };
}

type Parts = 'joins' | 'dimensions' | 'measures' | 'segments' | 'hierarchies' | 'pre_aggregations' | 'access_policy';
export type CubeKey = Shown | Parts | 'sql_table' | 'sql' | 'extends' | 'refresh_key';
export const CUBE: Form<CubeKey> = withMeta({
  what: 'a cube',
  keys: [
    ...SHOWN,
    ...(['sql_table', 'sql', 'extends', 'joins', 'dimensions', 'measures', 'segments'] as const),
    ...(['hierarchies', 'pre_aggregations', 'refresh_key', 'access_policy'] as const),
  ],
  required: ['name'],
  hints: ['sql_alias', 'rewrite_queries'],
  warned: { data_source: (entry) => (entry.is('default') ? undefined : DATA_SOURCE) },
  refused: { calendar: 'Join the calendar as an ordinary cube, and group by its columns.' },
});

export type DimensionKey = Shown | 'type' | 'sql' | 'case' | 'primary_key';
export const DIMENSION: Form<DimensionKey> = withMeta({
  what: 'a dimension',
  keys: [...SHOWN, 'type', 'sql', 'case', 'primary_key'],
  required: ['name', 'type'],
  hints: [
    'format',
    'currency',
    'order',
    'links',
    'aliases',
    'field_type',
    'suggest_filter_values',
    'enable_suggestions',
  ],
  refused: {
    sub_query: "Aggregate in a cube's sql, and join that cube.",
    propagate_filters_to_sub_query: "Aggregate in a cube's sql, and join that cube.",
    granularities: 'Write each as a dimension of its own.',
    latitude: 'Write it as a number dimension.',
    longitude: 'Write it as a number dimension.',
    multi_stage: STAGES,
    add_group_by: STAGES,
    time_shift: STAGES,
    mask: MASK,
  },
});

export type MeasureKey = Shown | 'visible' | 'type' | 'sql' | 'filters' | 'rolling_window' | 'format';
export const MEASURE: Form<MeasureKey> = withMeta({
  what: 'a measure',
  keys: [...SHOWN, 'visible', 'type', 'sql', 'filters', 'rolling_window', 'format'],
  required: ['name', 'type'],
  hints: ['drill_members', 'drill_filters', 'currency', 'aliases'],
  refused: {
    ...Object.fromEntries(
      ['multi_stage', 'group_by', 'reduce_by', 'add_group_by', 'order_by', 'time_shift', 'case'].map((key) => [
        key,
        STAGES,
      ]),
    ),
    cumulative: 'Use rolling_window with trailing: unbounded.',
    mask: MASK,
  },
});

export type SegmentKey = Shown | 'sql';
export const SEGMENT: Form<SegmentKey> = withMeta({
  what: 'a segment',
  keys: [...SHOWN, 'sql'],
  required: ['name', 'sql'],
  hints: ['aliases'],
});

export type JoinKey = 'name' | 'relationship' | 'sql';
export const JOIN: Form<JoinKey> = {
  what: 'a join',
  keys: ['name', 'relationship', 'sql'],
  required: ['name', 'relationship', 'sql'],
};

export type HierarchyKey = Shown | 'levels';
export const HIERARCHY: Form<HierarchyKey> = {
  what: 'a hierarchy',
  keys: [...SHOWN, 'levels'],
  required: ['name', 'levels'],
};

type RollupMembers = 'measures' | 'dimensions' | 'segments' | 'time_dimension' | 'time_dimensions';
export type RollupKey = 'name' | 'type' | RollupMembers | 'granularity' | 'refresh_key';
export const ROLLUP: Form<RollupKey> = {
  what: 'a pre-aggregation',
  keys: [
    'name',
    'type',
    'measures',
    'dimensions',
    'segments',
    'time_dimension',
    'time_dimensions',
    'granularity',
    'refresh_key',
  ],
  required: ['name'],
  hints: [
    ...['partition_granularity', 'scheduled_refresh', 'indexes', 'external'],
    ...['sql_alias', 'use_original_sql_pre_aggregations', 'unique_key_columns', 'rollups', 'union_with_source_data'],
  ],
  warned: { build_range_start: () => BUILD_RANGE, build_range_end: () => BUILD_RANGE },
  refused: { allow_non_strict_date_range_match: 'A rollup serves only the periods that it can answer exactly.' },
};

export type ViewKey = Shown | 'extends' | 'cubes' | 'access_policy';
export const VIEW: Form<ViewKey> = withMeta({
  what: 'a view',
  keys: [...SHOWN, 'extends', 'cubes', 'access_policy'],
  required: ['name'],
  hints: ['folders'],
  refused: {
    ...Object.fromEntries(
      ['measures', 'dimensions', 'segments', 'hierarchies', 'joins', 'pre_aggregations'].map((key) => [
        key,
        'Declare them on a cube.',
      ]),
    ),
    includes: 'List the members under cubes, each with its join_path.',
    excludes: 'List the members under cubes, each with its join_path.',
    default_filters: 'Use a segment, or row_level in an access_policy.',
  },
});

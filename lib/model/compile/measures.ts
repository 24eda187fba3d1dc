import type { Aggregation, Formula, Measure } from '../../../lambdas/compiler/model/model.ts';
import type { Expr } from '../../../lambdas/compiler/sql/tree.ts';
import { mapExpr } from '../../../lambdas/compiler/sql/walk.ts';
import { parseExpression } from '../sql/parse.ts';
import { readKeys } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';
import { buildAggregation, type MeasureBase } from './aggregations.ts';
import { allDefined, readPublicFlag } from './declarations.ts';
import { fullName, type MeasureDraft } from './drafts.ts';
import { readMeasureMetadata } from './measure-metadata.ts';
import { type MetaEntries, mergeCapabilities, readCapabilities, readMeta, withDefaults } from './meta.ts';
import type { NameResolver } from './names.ts';
import { createResolver, type MemoizedResolver } from './resolver.ts';
import { type ExpressionSite, NON_ROW_ERRORS, type RowCompiler } from './rows.ts';
import { parseSqlTemplate } from './template.ts';
import { readTiming, toMemberRef } from './windows.ts';

const TYPES = [
  'count',
  'sum',
  'avg',
  'min',
  'max',
  'count_distinct',
  'count_distinct_approx',
  'median',
  'number',
] as const;

export interface CompiledMeasure {
  readonly measure: Measure;
  /** The aggregates that were written inside a formula. */
  readonly parts: readonly Aggregation[];
  /** All the measures that it rests on, however deep. */
  readonly inputs: ReadonlySet<Measure>;
}

/** A measure's declaration, with what has been read of it so far. */
interface MeasureContext {
  readonly draft: MeasureDraft;
  readonly facts: MeasureBase;
  readonly own: MetaEntries;
  /** With its cube's defaults. */
  readonly meta: MetaEntries;
}

const withoutInputs = (measure: Measure): CompiledMeasure => ({ measure, parts: [], inputs: new Set() });

export class MeasureCompiler {
  readonly compile: MemoizedResolver<MeasureDraft, CompiledMeasure>;

  constructor(
    private readonly names: NameResolver,
    private readonly rows: RowCompiler,
  ) {
    this.compile = createResolver(fullName, (draft: MeasureDraft) => this.#measureOf(draft));
  }

  #measureOf(draft: MeasureDraft): CompiledMeasure | undefined {
    const cube = this.names.cubes.get(draft.cube);
    const type = draft.keys.type?.oneOf(TYPES);
    const own = readMeta(draft.keys.meta, 'measure');
    // A cube's unit is that of its amounts, and a count is not one.
    const meta = withDefaults(own, { ...cube?.meta, unit: type?.startsWith('count') ? undefined : cube?.meta.unit });
    const facts: MeasureBase = {
      kind: 'measure',
      cube: draft.cube,
      ...readMeasureMetadata(draft, meta),
      public: (readPublicFlag(draft.keys) ?? true) && cube?.public === true,
      capabilities: readCapabilities(meta),
    };
    if (type && type !== 'count' && !draft.keys.sql)
      return draft.at.error(`sql is missing: a measure of type ${type} needs it.`);
    const reading = { draft, facts, own, meta };
    if (type === 'number') return this.#formula(reading);
    return type && this.#aggregation(reading, type === 'count_distinct_approx' ? 'count_distinct' : type);
  }

  #aggregation({ draft, facts, meta }: MeasureContext, type: Aggregation['type']): CompiledMeasure | undefined {
    const { cube, keys } = draft;
    const at = type === 'count' && keys.sql?.is('*') ? undefined : keys.sql;
    const value = at ? this.rows.compileSql(cube, at) : null;
    const filters = (keys.filters?.items() ?? []).map((filter) => {
      const { sql } = readKeys(filter, { what: 'a filter', keys: ['sql'], required: ['sql'] });
      return sql && this.rows.compileSql(cube, sql);
    });
    const timing = readTiming(this.names, draft, meta);
    if (value === undefined || !allDefined(filters)) return undefined;
    return withoutInputs(buildAggregation(this.names, facts, timing, { type, value, filters, at: at ?? draft.at }));
  }

  #formula(reading: MeasureContext): CompiledMeasure | undefined {
    const { draft, facts, own } = reading;
    const { sql: at, filters, rolling_window } = draft.keys;
    for (const key of [filters, rolling_window, own.snapshot]) {
      if (key && !key.is(false))
        key.error(`${key.key} is not supported on a measure of type number. Put it on the measures that it uses.`);
    }
    const parsed = at && parseSqlTemplate(at, parseExpression);
    if (!at || !parsed) return undefined;

    const site = { cube: draft.cube, at, references: parsed.references };
    const used: (CompiledMeasure | undefined)[] = [];
    const parts: Aggregation[] = [];
    const sql = mapExpr(parsed.tree, (node) => {
      if (node.kind !== 'column' && !NON_ROW_ERRORS[node.kind]) return undefined;
      const part = node.kind === 'aggregate' ? this.#part(node, reading, site, parts.length + 1) : undefined;
      if (part) parts.push(part);
      const input = node.kind === 'aggregate' ? part && withoutInputs(part) : this.#input(node, site);
      used.push(input);
      return input ? { kind: 'measure', ...toMemberRef(input.measure) } : node;
    });
    if (!allDefined(used)) return undefined;
    if (used.length === 0) return at.error('A measure of type number must use another measure, or an aggregate.');

    const inputs = new Set(used.flatMap(({ measure, inputs }) => [measure, ...inputs]));
    const bronze = [...inputs].filter(({ tier }) => tier === 'bronze').map(fullName);
    if (facts.tier === 'gold' && bronze.length > 0) {
      draft.at.error(`${draft.name} is gold, and cannot rest on bronze: ${bronze.join(', ')}.`);
    }
    // Only a capability of its own replaces its inputs'. A cube's default adds to them.
    const inherited = own.capability ? [] : used.map(({ measure }) => measure.capabilities);
    const capabilities = mergeCapabilities(facts.capabilities, ...inherited);
    const timeDimension = own.time_dimension ? this.#imposedTime(draft, own.time_dimension, inputs) : null;
    return { measure: { ...facts, type: 'formula', sql, capabilities, timeDimension }, parts, inputs };
  }

  #input(node: Expr, { cube, at, references }: ExpressionSite): CompiledMeasure | undefined {
    if (node.kind !== 'column') return at.error(NON_ROW_ERRORS[node.kind] ?? '');
    const parts = node.table === undefined ? references.get(node.name) : undefined;
    const draft = parts && this.names.findMember(cube, parts, at);
    if (draft?.kind === 'measure') return this.compile(draft, at);
    if (parts && !draft) return undefined;
    const what = draft ? `The ${draft.kind} ${draft.name}` : `The column ${node.name}`;
    return at.error(`${what} is outside any aggregate. A measure of type number uses measures, written as {name}.`);
  }

  #part(
    node: Extract<Expr, { kind: 'aggregate' }>,
    { draft, facts, meta }: MeasureContext,
    site: ExpressionSite,
    number: number,
  ): Aggregation | undefined {
    const { at } = site;
    if (node.over) return at.error(NON_ROW_ERRORS.window ?? '');
    if (node.distinct && node.name !== 'count')
      return at.error(`${node.name}(DISTINCT …) is not supported in a measure.`);
    const value = node.arg ? this.rows.bind(node.arg, site) : null;
    const filters = node.filter ? [this.rows.bind(node.filter, site)] : [];
    if (value === undefined || !allDefined(filters)) return undefined;
    // No declared member can have this name.
    const hidden = { ...facts, name: `${draft.name}#${number}`, public: false, synonyms: [], commonQuestions: [] };
    const type = node.distinct ? 'count_distinct' : node.name;
    return buildAggregation(this.names, hidden, readTiming(this.names, draft, meta), { type, value, filters, at });
  }

  #imposedTime({ cube }: MeasureDraft, at: YamlValue, inputs: ReadonlySet<Measure>): Formula['timeDimension'] {
    const time = this.names.readTimeReference(cube, at);
    if (!time) return null;
    for (const input of inputs) if (input.type !== 'formula') this.names.checkReachableToOne(input.cube, time.cube, at);
    return toMemberRef(time);
  }
}

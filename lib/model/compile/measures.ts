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

const MEASURE_TYPES = [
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
  /** Every measure that this one depends on, directly or indirectly. */
  readonly inputs: ReadonlySet<Measure>;
}

/** A measure's declaration, and what has been read from it so far. */
interface MeasureContext {
  readonly draft: MeasureDraft;
  readonly base: MeasureBase;
  readonly ownMeta: MetaEntries;
  /** The measure's `meta`, with its cube's defaults applied. */
  readonly meta: MetaEntries;
}

const withoutInputs = (measure: Measure): CompiledMeasure => ({ measure, parts: [], inputs: new Set() });

export class MeasureCompiler {
  readonly compile: MemoizedResolver<MeasureDraft, CompiledMeasure>;

  constructor(
    private readonly names: NameResolver,
    private readonly rows: RowCompiler,
  ) {
    this.compile = createResolver(fullName, (draft: MeasureDraft) => this.#compileMeasure(draft));
  }

  #compileMeasure(draft: MeasureDraft): CompiledMeasure | undefined {
    const cube = this.names.cubes.get(draft.cube);
    const type = draft.keys.type?.oneOf(MEASURE_TYPES);
    const ownMeta = readMeta(draft.keys.meta, 'measure');
    // A cube's default unit describes its amounts, so a count does not inherit it.
    const meta = withDefaults(ownMeta, {
      ...cube?.meta,
      unit: type?.startsWith('count') ? undefined : cube?.meta.unit,
    });
    const base: MeasureBase = {
      kind: 'measure',
      cube: draft.cube,
      ...readMeasureMetadata(draft, meta),
      public: (readPublicFlag(draft.keys) ?? true) && cube?.public === true,
      capabilities: readCapabilities(meta),
    };
    if (type && type !== 'count' && !draft.keys.sql) {
      return draft.yaml.error(`sql is missing: a measure of type ${type} needs it.`);
    }
    const context = { draft, base, ownMeta, meta };
    if (type === 'number') return this.#compileFormula(context);
    return type && this.#compileAggregation(context, type === 'count_distinct_approx' ? 'count_distinct' : type);
  }

  #compileAggregation({ draft, base, meta }: MeasureContext, type: Aggregation['type']): CompiledMeasure | undefined {
    const { cube, keys } = draft;
    const yaml = type === 'count' && keys.sql?.is('*') ? undefined : keys.sql;
    const value = yaml ? this.rows.compileSql(cube, yaml) : null;
    const filters = (keys.filters?.items() ?? []).map((filter) => {
      const { sql } = readKeys(filter, { label: 'a filter', keys: ['sql'], required: ['sql'] });
      return sql && this.rows.compileSql(cube, sql);
    });
    const timing = readTiming(this.names, draft, meta);
    if (value === undefined || !allDefined(filters)) return undefined;
    return withoutInputs(
      buildAggregation(this.names, base, timing, { type, value, filters, yaml: yaml ?? draft.yaml }),
    );
  }

  /** Compiles a measure of type `number`, which is a formula over other measures and inline aggregates. */
  #compileFormula(context: MeasureContext): CompiledMeasure | undefined {
    const { draft, base, ownMeta } = context;
    const { sql: yaml, filters, rolling_window } = draft.keys;
    for (const key of [filters, rolling_window, ownMeta.snapshot]) {
      if (key && !key.is(false)) {
        key.error(`${key.key} is not supported on a measure of type number. Put it on the measures that it uses.`);
      }
    }
    const parsed = yaml && parseSqlTemplate(yaml, parseExpression);
    if (!yaml || !parsed) return undefined;

    const site = { cube: draft.cube, yaml, references: parsed.references };
    const directInputs: (CompiledMeasure | undefined)[] = [];
    const parts: Aggregation[] = [];
    const sql = mapExpr(parsed.tree, (node) => {
      if (node.kind !== 'column' && !NON_ROW_ERRORS[node.kind]) return undefined;
      const part =
        node.kind === 'aggregate' ? this.#compileInlineAggregate(node, context, site, parts.length + 1) : undefined;
      if (part) parts.push(part);
      const input = node.kind === 'aggregate' ? part && withoutInputs(part) : this.#resolveInput(node, site);
      directInputs.push(input);
      return input ? { kind: 'measure', ...toMemberRef(input.measure) } : node;
    });
    if (!allDefined(directInputs)) return undefined;
    if (directInputs.length === 0) {
      return yaml.error('A measure of type number must use another measure, or an aggregate.');
    }

    const inputs = new Set(directInputs.flatMap(({ measure, inputs }) => [measure, ...inputs]));
    const bronze = [...inputs].filter(({ tier }) => tier === 'bronze').map(fullName);
    if (base.tier === 'gold' && bronze.length > 0) {
      draft.yaml.error(`${draft.name} is gold, and cannot rest on bronze: ${bronze.join(', ')}.`);
    }
    // A formula's own capability replaces those of its inputs. A default from its cube is added to them.
    const inherited = ownMeta.capability ? [] : directInputs.map(({ measure }) => measure.capabilities);
    const capabilities = mergeCapabilities(base.capabilities, ...inherited);
    const timeDimension = ownMeta.time_dimension ? this.#readFormulaTime(draft, ownMeta.time_dimension, inputs) : null;
    return { measure: { ...base, type: 'formula', sql, capabilities, timeDimension }, parts, inputs };
  }

  #resolveInput(node: Expr, { cube, yaml, references }: ExpressionSite): CompiledMeasure | undefined {
    if (node.kind !== 'column') return yaml.error(NON_ROW_ERRORS[node.kind] ?? '');
    const parts = node.table === undefined ? references.get(node.name) : undefined;
    const draft = parts && this.names.findMember(cube, parts, yaml);
    if (draft?.kind === 'measure') return this.compile(draft, yaml);
    if (parts && !draft) return undefined;
    const subject = draft ? `The ${draft.kind} ${draft.name}` : `The column ${node.name}`;
    return yaml.error(
      `${subject} is outside any aggregate. A measure of type number uses measures, written as {name}.`,
    );
  }

  /** Compiles an aggregate that is written inside a formula into a hidden measure of its own. */
  #compileInlineAggregate(
    node: Extract<Expr, { kind: 'aggregate' }>,
    { draft, base, meta }: MeasureContext,
    site: ExpressionSite,
    number: number,
  ): Aggregation | undefined {
    const { yaml } = site;
    if (node.over) return yaml.error(NON_ROW_ERRORS.window ?? '');
    if (node.distinct && node.name !== 'count') {
      return yaml.error(`${node.name}(DISTINCT …) is not supported in a measure.`);
    }
    const value = node.arg ? this.rows.bind(node.arg, site) : null;
    const filters = node.filter ? [this.rows.bind(node.filter, site)] : [];
    if (value === undefined || !allDefined(filters)) return undefined;
    // The # keeps this name from clashing with any declared member.
    const hidden = { ...base, name: `${draft.name}#${number}`, public: false, synonyms: [], commonQuestions: [] };
    const type = node.distinct ? 'count_distinct' : node.name;
    return buildAggregation(this.names, hidden, readTiming(this.names, draft, meta), {
      type,
      value,
      filters,
      yaml,
    });
  }

  /** Reads a formula's own `time_dimension`, which each of its inputs must reach by to-one joins. */
  #readFormulaTime({ cube }: MeasureDraft, yaml: YamlValue, inputs: ReadonlySet<Measure>): Formula['timeDimension'] {
    const time = this.names.readTimeReference(cube, yaml);
    if (!time) return null;
    for (const input of inputs) {
      if (input.type !== 'formula') this.names.checkReachableToOne(input.cube, time.cube, yaml);
    }
    return toMemberRef(time);
  }
}

import type { Aggregation, Formula, Measure } from '../../../lambdas/compiler/model/model.ts';
import type { Expr } from '../../../lambdas/compiler/sql/tree.ts';
import { mapExpr } from '../../../lambdas/compiler/sql/walk.ts';
import { parseExpression } from '../sql/parse.ts';
import { readKeys } from '../yaml/keys.ts';
import type { Value } from '../yaml/value.ts';
import { aggregationOf, type Facts } from './aggregations.ts';
import { allDefined, isPublic } from './declared.ts';
import { fullName, type MeasureDraft } from './drafts.ts';
import { capabilitiesIn, type Meta, readMeta, together, withDefaults } from './meta.ts';
import type { Names } from './names.ts';
import { type Resolver, resolver } from './resolver.ts';
import { NOT_OF_A_ROW, type Rows, type Site } from './rows.ts';
import { standingOf } from './standing.ts';
import { parseSql } from './template.ts';
import { refTo, timingOf } from './windows.ts';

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

export interface Compiled {
  readonly measure: Measure;
  /** The aggregates that were written inside a formula. */
  readonly parts: readonly Aggregation[];
  /** All the measures that it rests on, however deep. */
  readonly inputs: ReadonlySet<Measure>;
}

/** A measure's declaration, with what has been read of it so far. */
interface Reading {
  readonly draft: MeasureDraft;
  readonly facts: Facts;
  readonly own: Meta;
  /** With its cube's defaults. */
  readonly meta: Meta;
}

const alone = (measure: Measure): Compiled => ({ measure, parts: [], inputs: new Set() });

export class Measures {
  readonly compile: Resolver<MeasureDraft, Compiled>;

  constructor(
    private readonly names: Names,
    private readonly rows: Rows,
  ) {
    this.compile = resolver(fullName, (draft: MeasureDraft) => this.#measureOf(draft));
  }

  #measureOf(draft: MeasureDraft): Compiled | undefined {
    const cube = this.names.cubes.get(draft.cube);
    const type = draft.keys.type?.oneOf(TYPES);
    const own = readMeta(draft.keys.meta, 'measure');
    // A cube's unit is that of its amounts, and a count is not one.
    const meta = withDefaults(own, { ...cube?.meta, unit: type?.startsWith('count') ? undefined : cube?.meta.unit });
    const facts: Facts = {
      kind: 'measure',
      cube: draft.cube,
      ...standingOf(draft, meta),
      public: (isPublic(draft.keys) ?? true) && cube?.public === true,
      capabilities: capabilitiesIn(meta),
    };
    if (type && type !== 'count' && !draft.keys.sql)
      return draft.at.error(`sql is missing: a measure of type ${type} needs it.`);
    const reading = { draft, facts, own, meta };
    if (type === 'number') return this.#formula(reading);
    return type && this.#aggregation(reading, type === 'count_distinct_approx' ? 'count_distinct' : type);
  }

  #aggregation({ draft, facts, meta }: Reading, type: Aggregation['type']): Compiled | undefined {
    const { cube, keys } = draft;
    const at = type === 'count' && keys.sql?.is('*') ? undefined : keys.sql;
    const value = at ? this.rows.read(cube, at) : null;
    const filters = (keys.filters?.items() ?? []).map((filter) => {
      const { sql } = readKeys(filter, { what: 'a filter', keys: ['sql'], required: ['sql'] });
      return sql && this.rows.read(cube, sql);
    });
    const timing = timingOf(this.names, draft, meta);
    if (value === undefined || !allDefined(filters)) return undefined;
    return alone(aggregationOf(this.names, facts, timing, { type, value, filters, at: at ?? draft.at }));
  }

  #formula(reading: Reading): Compiled | undefined {
    const { draft, facts, own } = reading;
    const { sql: at, filters, rolling_window } = draft.keys;
    for (const key of [filters, rolling_window, own.snapshot]) {
      if (key && !key.is(false))
        key.error(`${key.key} is not supported on a measure of type number. Put it on the measures that it uses.`);
    }
    const parsed = at && parseSql(at, parseExpression);
    if (!at || !parsed) return undefined;

    const site = { cube: draft.cube, at, references: parsed.references };
    const used: (Compiled | undefined)[] = [];
    const parts: Aggregation[] = [];
    const sql = mapExpr(parsed.tree, (node) => {
      if (node.kind !== 'column' && !NOT_OF_A_ROW[node.kind]) return undefined;
      const part = node.kind === 'aggregate' ? this.#part(node, reading, site, parts.length + 1) : undefined;
      if (part) parts.push(part);
      const input = node.kind === 'aggregate' ? part && alone(part) : this.#input(node, site);
      used.push(input);
      return input ? { kind: 'measure', ...refTo(input.measure) } : node;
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
    const capabilities = together(facts.capabilities, ...inherited);
    const timeDimension = own.time_dimension ? this.#imposedTime(draft, own.time_dimension, inputs) : null;
    return { measure: { ...facts, type: 'formula', sql, capabilities, timeDimension }, parts, inputs };
  }

  #input(node: Expr, { cube, at, references }: Site): Compiled | undefined {
    if (node.kind !== 'column') return at.error(NOT_OF_A_ROW[node.kind] ?? '');
    const parts = node.table === undefined ? references.get(node.name) : undefined;
    const draft = parts && this.names.member(cube, parts, at);
    if (draft?.kind === 'measure') return this.compile(draft, at);
    if (parts && !draft) return undefined;
    const what = draft ? `The ${draft.kind} ${draft.name}` : `The column ${node.name}`;
    return at.error(`${what} is outside any aggregate. A measure of type number uses measures, written as {name}.`);
  }

  #part(
    node: Extract<Expr, { kind: 'aggregate' }>,
    { draft, facts, meta }: Reading,
    site: Site,
    number: number,
  ): Aggregation | undefined {
    const { at } = site;
    if (node.over) return at.error(NOT_OF_A_ROW.window ?? '');
    if (node.distinct && node.name !== 'count')
      return at.error(`${node.name}(DISTINCT …) is not supported in a measure.`);
    const value = node.arg ? this.rows.bind(node.arg, site) : null;
    const filters = node.filter ? [this.rows.bind(node.filter, site)] : [];
    if (value === undefined || !allDefined(filters)) return undefined;
    // No declared member can have this name.
    const hidden = { ...facts, name: `${draft.name}#${number}`, public: false, synonyms: [], commonQuestions: [] };
    const type = node.distinct ? 'count_distinct' : node.name;
    return aggregationOf(this.names, hidden, timingOf(this.names, draft, meta), { type, value, filters, at });
  }

  #imposedTime({ cube }: MeasureDraft, at: Value, inputs: ReadonlySet<Measure>): Formula['timeDimension'] {
    const time = this.names.timeNamed(cube, at);
    if (!time) return null;
    for (const input of inputs) if (input.type !== 'formula') this.names.checkReachOne(input.cube, time.cube, at);
    return refTo(time);
  }
}

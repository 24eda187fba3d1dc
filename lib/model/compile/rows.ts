// Compiles expressions that have one value for each row, and the members that are made of them: dimensions and
// segments.
import type { Dimension, RowExpr, Segment } from '../../../lambdas/compiler/model/model.ts';
import { column } from '../../../lambdas/compiler/sql/build.ts';
import { type Expr, GRAINS, type Grain } from '../../../lambdas/compiler/sql/tree.ts';
import { mapExpr, walkExpr } from '../../../lambdas/compiler/sql/walk.ts';
import { parseExpression } from '../sql/parse.ts';
import type { YamlValue } from '../yaml/value.ts';
import { compileCase } from './case.ts';
import { readLabels, readPublicFlag } from './declarations.ts';
import { type DimensionDraft, fullName, type SegmentDraft } from './drafts.ts';
import { mergeCapabilities, readCapabilities, readMeta } from './meta.ts';
import { isOfKind, isTimeDimension, type NameResolver, OWN_CUBE_ALIASES } from './names.ts';
import { createResolver, type MemoizedResolver } from './resolver.ts';
import { parseSqlTemplate, type TemplateReferences } from './template.ts';

/** An expression whose columns each name their cube, and whose references to members are inlined. */
export interface BoundExpression {
  readonly sql: RowExpr;
  /** The capabilities that the inlined members require. */
  readonly capabilities: readonly string[];
}

/** Where an expression was written. */
export interface ExpressionSite {
  readonly cube: string;
  readonly yaml: YamlValue;
  readonly references: TemplateReferences;
}

/** Limits the size of an inlined expression. It doubles at each step if each member uses the previous one twice. */
const MAX_NODES = 20_000;

const SUBQUERY_ERROR = "A subquery cannot stand here. Write it in a cube's sql, and join that cube.";
/** The error for each kind of node that cannot be part of an expression over one row. */
export const NON_ROW_ERRORS: Readonly<Partial<Record<Expr['kind'], string>>> = {
  subquery: SUBQUERY_ERROR,
  exists: SUBQUERY_ERROR,
  'in-query': SUBQUERY_ERROR,
  window: "A window function cannot stand here. Write it in the cube's sql.",
  aggregate: 'An aggregate can stand only in a measure of type number, and not inside another.',
};

export function listCubesUsed(sql: RowExpr): string[] {
  return [...new Set([...walkExpr(sql)].flatMap((node) => (node.kind === 'column' ? (node.table ?? []) : [])))];
}

function truncateToBucket(operand: Expr, unit: Grain): Expr {
  const local: Expr = { kind: 'truncate', unit, operand: { kind: 'zone', direction: 'to-local', operand } };
  return unit === 'hour' ? { kind: 'zone', direction: 'to-utc', operand: local } : local;
}

export class RowCompiler {
  readonly compileMember: MemoizedResolver<DimensionDraft | SegmentDraft, Dimension | Segment>;

  constructor(private readonly names: NameResolver) {
    this.compileMember = createResolver(fullName, (draft: DimensionDraft | SegmentDraft) => this.#buildMember(draft));
  }

  compileSql(cube: string, yaml: YamlValue): BoundExpression | undefined {
    const parsed = parseSqlTemplate(yaml, parseExpression);
    return parsed && this.bind(parsed.tree, { cube, yaml, references: parsed.references });
  }

  /** Qualifies each column with its cube, and inlines the members that the expression refers to. */
  bind(expr: Expr, site: ExpressionSite): BoundExpression | undefined {
    const inputs: (BoundExpression | undefined)[] = [];
    const sql = mapExpr(expr, (node) => {
      const refusal = NON_ROW_ERRORS[node.kind === 'aggregate' && node.over ? 'window' : node.kind];
      if (!refusal && node.kind !== 'column') return undefined;
      const input = node.kind === 'column' ? this.#bindColumn(node, site) : site.yaml.error(refusal ?? '');
      inputs.push(input);
      return input?.sql ?? node;
    });
    if (inputs.includes(undefined)) return undefined;
    if ([...walkExpr(sql)].length > MAX_NODES) {
      return site.yaml.error(`With its references written out, this has more than the limit of ${MAX_NODES} terms.`);
    }
    for (const usedCube of listCubesUsed(sql)) this.names.checkReachable(site.cube, usedCube, site.yaml);
    return { sql, capabilities: mergeCapabilities(...inputs.map((input) => input?.capabilities ?? [])) };
  }

  #bindColumn({ table, name }: Extract<Expr, { kind: 'column' }>, site: ExpressionSite): BoundExpression | undefined {
    const parts = site.references.get(name);
    if (parts && table === undefined) return this.#inlineReference(parts, site);
    if (parts) return site.yaml.error(`Write {cube.${parts.join('.')}} for a member, or {cube}.column for a column.`);
    const cube = table === undefined ? site.cube : this.#resolveQualifier(table, site);
    return cube === undefined ? undefined : { sql: column(cube, name), capabilities: [] };
  }

  #resolveQualifier(table: string, { cube, yaml, references }: ExpressionSite): string | undefined {
    const name = references.get(table)?.join('.');
    if (name !== undefined) return OWN_CUBE_ALIASES.includes(name) ? cube : this.names.findCube(name, yaml)?.name;
    const cubeName = [cube, ...this.names.cubes.keys()].find((candidate) => candidate.toLowerCase() === table);
    return cubeName ?? yaml.error(`"${table}" is not a cube. Write {CUBE}.column for a column of this one.`);
  }

  /**
   * Inlines a reference such as `{status}` or `{orders.status}`. A time may end in a grain, as in `{created_at.month}`.
   */
  #inlineReference(parts: readonly string[], { cube, yaml }: ExpressionSite): BoundExpression | undefined {
    const [last, owner = ''] = parts.toReversed();
    const isCube = OWN_CUBE_ALIASES.includes(owner) || this.names.cubes.has(owner);
    const grain = parts.length > 1 && !isCube ? GRAINS.find((candidate) => candidate === last) : undefined;
    const draft = this.names.findMember(cube, grain ? parts.slice(0, -1) : parts, yaml);
    if (!draft) return undefined;
    if (!isOfKind(draft, ['dimension', 'segment'])) {
      const advice =
        draft.kind === 'measure' ? ' Only a measure of type number can use it, outside any aggregate.' : '';
      return yaml.error(`${fullName(draft)} is a ${draft.kind}, and has no value for one row.${advice}`);
    }
    if (grain && !isTimeDimension(draft)) {
      return yaml.error(`${fullName(draft)} is not of type time, so it has no ${grain}.`);
    }
    const member = this.compileMember(draft, yaml);
    return (
      member && { sql: grain ? truncateToBucket(member.sql, grain) : member.sql, capabilities: member.capabilities }
    );
  }

  #compileMemberSql(draft: DimensionDraft | SegmentDraft): BoundExpression | undefined {
    const read = (yaml: YamlValue): BoundExpression | undefined => this.compileSql(draft.cube, yaml);
    const { sql } = draft.keys;
    if (draft.kind === 'segment') return sql && read(sql);
    if (sql && draft.keys.case) return sql.error('A dimension has sql or case, never both.');
    if (draft.keys.case) return compileCase(draft.keys.case, read);
    return sql ? read(sql) : draft.yaml.error('sql is missing: a dimension needs it, or case.');
  }

  #buildMember(draft: DimensionDraft | SegmentDraft): Dimension | Segment | undefined {
    const { cube, keys, kind } = draft;
    const meta = readMeta(keys.meta, kind);
    const bound = this.#compileMemberSql(draft);
    const isKey = kind === 'dimension' && draft.keys.primary_key?.flag() === true;
    const base = {
      ...readLabels(draft),
      cube,
      public: (readPublicFlag(keys) ?? !isKey) && this.names.cubes.get(cube)?.public === true,
      capabilities: mergeCapabilities(readCapabilities(meta), bound?.capabilities ?? []),
      synonyms: meta.synonyms?.texts() ?? [],
    };
    if (kind === 'segment') return bound && { kind, ...base, sql: bound.sql };
    const type = draft.keys.type?.oneOf(['string', 'number', 'boolean', 'time']);
    return bound && type && { kind, ...base, type, sql: bound.sql };
  }
}

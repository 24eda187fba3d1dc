import { checkCorrelation } from './check-correlation.ts';
import { type CheckNode, TYPE_RULES } from './check-expression.ts';
import { findChildren, readIdentifier, readNameParts, type SqlNode, unwrap } from './grammar.ts';
import { findCommonType, type TrinoType } from './trino-types.ts';

export interface TypedColumn {
  readonly name: string;
  readonly type: TrinoType;
  /** The alias of its relation. */
  readonly of?: string;
}

/** Undefined where they are not worked out, as after UNNEST or USING. Then no name is reported missing. */
type Columns = readonly TypedColumn[] | undefined;

interface Scope {
  /** Those of this query, then those of each query around it. */
  readonly levels: readonly Columns[];
  readonly named: ReadonlyMap<string, Columns>;
}

export interface CheckedQuery {
  readonly columns: Columns;
  readonly types: ReadonlyMap<SqlNode, TrinoType>;
}

const lowerName = (node: SqlNode | undefined): string => (node ? readIdentifier(node).toLowerCase() : '');
const aliasIn = (node: SqlNode): SqlNode | undefined => node.children.find(({ kind }) => kind.endsWith('Identifier'));

function renamed(columns: Columns, node: SqlNode): Columns {
  const [names] = findChildren(node, 'ColumnAliases');
  return names ? readNameParts(names).map((name, at) => ({ name, type: columns?.[at]?.type })) : columns;
}

interface FoundColumn {
  readonly type: TrinoType;
  /** How many levels the scope had up to and with the one that holds it. */
  readonly depth: number;
}

/**
 * Undefined where it is not worked out. An alias of the SELECT is not found in its own WHERE, GROUP BY or items, where
 * DuckDB would find it.
 */
function findColumn(parts: readonly string[], { levels }: Scope): FoundColumn | undefined {
  const [name, table] = parts.slice(-2).toReversed();
  for (const [at, level] of levels.entries()) {
    if (!level) return undefined;
    const found = level.find((column) => column.name === name && (!table || column.of === table));
    if (found) return { type: found.type, depth: levels.length - at };
    // A field of a column.
    if (parts.length > 1 && level.some((column) => parts.slice(0, -1).includes(column.name) && !column.type))
      return undefined;
  }
  throw new Error(`COLUMN_NOT_FOUND: Column '${parts.join('.')}' cannot be resolved`);
}

const stacked = (rows: readonly Columns[], what: string): Columns =>
  rows[0]?.map(({ name }, at) => ({
    name,
    type: findCommonType(
      rows.map((row) => row?.[at]?.type),
      what,
    ),
  }));

/** Refuses what Trino's analysis would, as far as types and names go. `tableOf` takes a table's dotted name. */
export function checkQuery(root: SqlNode, tableOf: (parts: readonly string[]) => Columns): CheckedQuery {
  const types = new Map<SqlNode, TrinoType>();
  const columnDepths = new Map<SqlNode, number>();

  function checker(scope: Scope): CheckNode {
    function columnType(name: SqlNode): TrinoType {
      const found = findColumn(readNameParts(name), scope);
      if (found) columnDepths.set(name, found.depth);
      return found?.type;
    }
    /** For the columns of a subquery that stands in this scope. */
    function placeOf(node: SqlNode): 'outer' | 'own' | undefined {
      const depth = columnDepths.get(node);
      if (depth === undefined) return undefined;
      return depth <= scope.levels.length ? 'outer' : 'own';
    }
    function typeOf(node: SqlNode): TrinoType {
      if (node.kind === 'QualifiedName') return columnType(node);
      if (node.kind === 'QueryStatement') return query(node, scope)?.[0]?.type;
      const rule = TYPE_RULES.get(node.kind);
      if (rule) return rule(node, check);
      const below = node.children.map(check);
      checkCorrelation(node, placeOf);
      if (node.kind === 'SubqueryExpression' || node.kind === 'InSubquery') return below.at(-2);
      return below.length === 1 ? below[0] : undefined;
    }
    const check: CheckNode = (node) => {
      const type = node && typeOf(node);
      if (node && type) types.set(node, type);
      return type;
    };
    return check;
  }

  const within = (columns: Columns, scope: Scope): Scope => ({ ...scope, levels: [columns, ...scope.levels] });

  function joined(parts: readonly SqlNode[], scope: Scope): Columns {
    const sides = parts.filter(({ kind }) => kind.includes('Relation')).map((side) => relation(side, scope));
    return sides.includes(undefined) ? undefined : sides.flatMap((side) => side ?? []);
  }

  function relation(node: SqlNode | undefined, scope: Scope): Columns {
    if (!node) return undefined;
    const [first, second] = node.children;
    switch (node.kind) {
      case 'TableRef':
      case 'ViewRef': {
        const parts = readNameParts(node);
        const name = parts.at(-1) ?? '';
        const columns = parts.length === 1 && scope.named.has(name) ? scope.named.get(name) : tableOf(parts);
        return columns?.map((column) => ({ ...column, of: name }));
      }
      case 'AliasedRelation': {
        const alias = aliasIn(node);
        const columns = renamed(relation(first, scope), node);
        return alias ? columns?.map((column) => ({ ...column, of: lowerName(alias) })) : columns;
      }
      case 'JoinRelation': {
        const columns = joined(node.children, scope);
        const [criteria] = findChildren(node, 'JoinCriteria');
        checker(within(columns, scope))(criteria);
        return criteria?.children[0]?.text.toLowerCase() === 'using' ? undefined : columns;
      }
      case 'SubqueryRelation':
        return query(second, scope);
      case 'ParenthesizedRelation':
        return relation(second, scope);
      default:
        return node.children.length === 1 ? relation(first, scope) : undefined;
    }
  }

  function item(node: SqlNode, input: Columns, check: CheckNode): Columns {
    if (unwrap(node, 'SelectAllWithoutTable')) return input;
    const [value] = node.children;
    if (value?.kind === 'TableAllColumns') {
      const table = readNameParts(unwrap(value.children[0], 'QualifiedName')).at(-1);
      return input?.filter(({ of }) => of === table);
    }
    const own = readNameParts(unwrap(value, 'QualifiedName')).at(-1) ?? '';
    return [{ name: lowerName(aliasIn(node)) || own, type: check(value) }];
  }

  function select(node: SqlNode, outer: Scope, order: readonly SqlNode[]): Columns {
    const input = joined(node.children, outer);
    const scope = within(input, outer);
    const check = checker(scope);
    const items = findChildren(findChildren(node, 'SelectList')[0], 'SelectItem').map((each) =>
      item(each, input, check),
    );
    for (const clause of node.children)
      if (clause.kind !== 'SelectList' && !clause.kind.includes('Relation')) check(clause);
    const output = items.includes(undefined)
      ? undefined
      : items.flatMap((each) => each ?? []).map(({ name, type }) => ({ name, type }));
    order.forEach(checker(within(output, scope)));
    return output;
  }

  function query(node: SqlNode | undefined, outer: Scope, order: readonly SqlNode[] = []): Columns {
    if (!node) return undefined;
    const [first, second] = node.children;
    if (first?.kind === 'With') {
      const named = new Map(outer.named);
      for (const each of findChildren(first, 'NamedQuery')) {
        const name = lowerName(each.children[0]);
        if (first.children[1]?.kind === 'Token') named.set(name, undefined);
        named.set(name, renamed(query(findChildren(each, 'QueryStatement')[0], { ...outer, named }), each));
      }
      return query(second, { ...outer, named });
    }
    switch (node.kind) {
      case 'QuerySpecification':
        return select(node, outer, order);
      case 'QueryNoWith':
        return query(first, outer, findChildren(node, 'SortItem'));
      case 'Subquery':
        return query(second, outer);
      case 'SetOperation':
        return stacked([query(first, outer), query(node.children.at(-1), outer)], second?.text ?? '');
      case 'InlineTable': {
        const rows = findChildren(node, 'Expression').map((row) => {
          const several = unwrap(row, 'RowConstructor');
          return (several ? findChildren(several, 'Expression') : [row]).map(checker(outer));
        });
        return stacked(
          rows.map((row) => row.map((type, at) => ({ name: `_col${at}`, type }))),
          'VALUES',
        );
      }
      default:
        return node.children.length === 1 ? query(first, outer, order) : undefined;
    }
  }

  return { columns: query(root, { levels: [], named: new Map() }), types };
}

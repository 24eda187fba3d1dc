import { checkCorrelation } from './check-correlation.ts';
import { type CheckNode, TYPE_RULES } from './check-expression.ts';
import { findChildren, readIdentifier, readNameParts, type SqlNode, unwrap } from './grammar.ts';
import { findCommonType, type TrinoType } from './trino-types.ts';

export interface TypedColumn {
  readonly name: string;
  readonly type: TrinoType;
  /** The name or alias of the relation that the column comes from. */
  readonly relation?: string;
}

/**
 * A relation's columns, or undefined where they are not inferred, as after UNNEST or USING. No name is then reported as
 * missing.
 */
type Columns = readonly TypedColumn[] | undefined;

interface Scope {
  /** The columns of this query, followed by those of each enclosing query. */
  readonly levels: readonly Columns[];
  /** The columns of each WITH query, by its name. */
  readonly named: ReadonlyMap<string, Columns>;
}

export interface CheckedQuery {
  readonly columns: Columns;
  readonly types: ReadonlyMap<SqlNode, TrinoType>;
}

const readLowerName = (node: SqlNode | undefined): string => (node ? readIdentifier(node).toLowerCase() : '');
const findAlias = (node: SqlNode): SqlNode | undefined => node.children.find(({ kind }) => kind.endsWith('Identifier'));

function applyColumnAliases(columns: Columns, node: SqlNode): Columns {
  const [names] = findChildren(node, 'ColumnAliases');
  return names ? readNameParts(names).map((name, index) => ({ name, type: columns?.[index]?.type })) : columns;
}

interface FoundColumn {
  readonly type: TrinoType;
  /** The nesting depth of the query that has the column, where the outermost query is 1. */
  readonly depth: number;
}

/**
 * Resolves a column's name, or returns undefined where the columns are not inferred. Unlike DuckDB, it does not find a
 * SELECT's alias from that SELECT's own WHERE, GROUP BY or items.
 */
function findColumn(parts: readonly string[], { levels }: Scope): FoundColumn | undefined {
  const [name, table] = parts.slice(-2).toReversed();
  for (const [index, level] of levels.entries()) {
    if (!level) return undefined;
    const match = level.find((column) => column.name === name && (!table || column.relation === table));
    if (match) return { type: match.type, depth: levels.length - index };
    // The name may be a field of a column whose type is not known.
    if (parts.length > 1 && level.some((column) => parts.slice(0, -1).includes(column.name) && !column.type)) {
      return undefined;
    }
  }
  throw new Error(`COLUMN_NOT_FOUND: Column '${parts.join('.')}' cannot be resolved`);
}

/** Returns the columns of a set operation or of VALUES: the first row's names, with types that fit every row. */
function unifyColumns(rows: readonly Columns[], what: string): Columns {
  return rows[0]?.map(({ name }, index) => {
    const types = rows.map((row) => row?.[index]?.type);
    return { name, type: findCommonType(types, what) };
  });
}

/**
 * Throws the errors that Trino's analyser would for names and types, and returns the type of each node. `findTable` is
 * given the parts of a table's dotted name.
 */
export function checkQuery(root: SqlNode, findTable: (parts: readonly string[]) => Columns): CheckedQuery {
  const types = new Map<SqlNode, TrinoType>();
  const columnDepths = new Map<SqlNode, number>();

  function createChecker(scope: Scope): CheckNode {
    function resolveColumn(name: SqlNode): TrinoType {
      const resolved = findColumn(readNameParts(name), scope);
      if (resolved) columnDepths.set(name, resolved.depth);
      return resolved?.type;
    }
    /** Classifies the columns of a subquery that is nested in this scope. */
    function classifyColumn(node: SqlNode): 'outer' | 'own' | undefined {
      const depth = columnDepths.get(node);
      if (depth === undefined) return undefined;
      return depth <= scope.levels.length ? 'outer' : 'own';
    }
    function inferType(node: SqlNode): TrinoType {
      if (node.kind === 'QualifiedName') return resolveColumn(node);
      if (node.kind === 'QueryStatement') return checkQueryNode(node, scope)?.[0]?.type;
      const rule = TYPE_RULES.get(node.kind);
      if (rule) return rule(node, check);
      const childTypes = node.children.map(check);
      checkCorrelation(node, classifyColumn);
      if (node.kind === 'SubqueryExpression' || node.kind === 'InSubquery') return childTypes.at(-2);
      return childTypes.length === 1 ? childTypes[0] : undefined;
    }
    const check: CheckNode = (node) => {
      const type = node && inferType(node);
      if (node && type) types.set(node, type);
      return type;
    };
    return check;
  }

  const enterScope = (columns: Columns, scope: Scope): Scope => ({ ...scope, levels: [columns, ...scope.levels] });

  function checkRelations(parts: readonly SqlNode[], scope: Scope): Columns {
    const sides = parts.filter(({ kind }) => kind.includes('Relation')).map((side) => checkRelation(side, scope));
    return sides.includes(undefined) ? undefined : sides.flatMap((side) => side ?? []);
  }

  function checkRelation(node: SqlNode | undefined, scope: Scope): Columns {
    if (!node) return undefined;
    const [first, second] = node.children;
    switch (node.kind) {
      case 'TableRef':
      case 'ViewRef': {
        const parts = readNameParts(node);
        const name = parts.at(-1) ?? '';
        const columns = parts.length === 1 && scope.named.has(name) ? scope.named.get(name) : findTable(parts);
        return columns?.map((column) => ({ ...column, relation: name }));
      }
      case 'AliasedRelation': {
        const alias = findAlias(node);
        const columns = applyColumnAliases(checkRelation(first, scope), node);
        return alias ? columns?.map((column) => ({ ...column, relation: readLowerName(alias) })) : columns;
      }
      case 'JoinRelation': {
        const columns = checkRelations(node.children, scope);
        const [criteria] = findChildren(node, 'JoinCriteria');
        createChecker(enterScope(columns, scope))(criteria);
        return criteria?.children[0]?.text.toLowerCase() === 'using' ? undefined : columns;
      }
      case 'SubqueryRelation':
        return checkQueryNode(second, scope);
      case 'ParenthesizedRelation':
        return checkRelation(second, scope);
      default:
        return node.children.length === 1 ? checkRelation(first, scope) : undefined;
    }
  }

  function checkSelectItem(node: SqlNode, input: Columns, check: CheckNode): Columns {
    if (unwrap(node, 'SelectAllWithoutTable')) return input;
    const [value] = node.children;
    if (value?.kind === 'TableAllColumns') {
      const table = readNameParts(unwrap(value.children[0], 'QualifiedName')).at(-1);
      return input?.filter((column) => column.relation === table);
    }
    const columnName = readNameParts(unwrap(value, 'QualifiedName')).at(-1) ?? '';
    return [{ name: readLowerName(findAlias(node)) || columnName, type: check(value) }];
  }

  function checkSelect(node: SqlNode, outer: Scope, order: readonly SqlNode[]): Columns {
    const input = checkRelations(node.children, outer);
    const scope = enterScope(input, outer);
    const check = createChecker(scope);
    const items = findChildren(findChildren(node, 'SelectList')[0], 'SelectItem').map((selectItem) =>
      checkSelectItem(selectItem, input, check),
    );
    for (const clause of node.children) {
      if (clause.kind !== 'SelectList' && !clause.kind.includes('Relation')) check(clause);
    }
    const output = items.includes(undefined)
      ? undefined
      : items.flatMap((columns) => columns ?? []).map(({ name, type }) => ({ name, type }));
    order.forEach(createChecker(enterScope(output, scope)));
    return output;
  }

  function checkQueryNode(node: SqlNode | undefined, outer: Scope, order: readonly SqlNode[] = []): Columns {
    if (!node) return undefined;
    const [first, second] = node.children;
    if (first?.kind === 'With') {
      const named = new Map(outer.named);
      for (const namedQuery of findChildren(first, 'NamedQuery')) {
        const name = readLowerName(namedQuery.children[0]);
        // Under RECURSIVE a query can read itself, before its columns are known.
        if (first.children[1]?.kind === 'Token') named.set(name, undefined);
        const [body] = findChildren(namedQuery, 'QueryStatement');
        named.set(name, applyColumnAliases(checkQueryNode(body, { ...outer, named }), namedQuery));
      }
      return checkQueryNode(second, { ...outer, named });
    }
    switch (node.kind) {
      case 'QuerySpecification':
        return checkSelect(node, outer, order);
      case 'QueryNoWith':
        return checkQueryNode(first, outer, findChildren(node, 'SortItem'));
      case 'Subquery':
        return checkQueryNode(second, outer);
      case 'SetOperation':
        return unifyColumns(
          [checkQueryNode(first, outer), checkQueryNode(node.children.at(-1), outer)],
          second?.text ?? '',
        );
      case 'InlineTable': {
        const rows = findChildren(node, 'Expression').map((row) => {
          const rowConstructor = unwrap(row, 'RowConstructor');
          return (rowConstructor ? findChildren(rowConstructor, 'Expression') : [row]).map(createChecker(outer));
        });
        const columnsOfRows = rows.map((row) => row.map((type, index) => ({ name: `_col${index}`, type })));
        return unifyColumns(columnsOfRows, 'VALUES');
      }
      default:
        return node.children.length === 1 ? checkQueryNode(first, outer, order) : undefined;
    }
  }

  return { columns: checkQueryNode(root, { levels: [], named: new Map() }), types };
}

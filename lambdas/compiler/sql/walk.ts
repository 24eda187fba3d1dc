import type { Expr, From, Ordering, Query, TableRef, WindowSpec } from './tree.ts';

type Change = (child: Expr) => Expr;

const mapOver = (over: WindowSpec, change: Change): WindowSpec => ({
  ...over,
  partitionBy: over.partitionBy.map(change),
  orderBy: over.orderBy?.map((ordering) => ({ ...ordering, by: change(ordering.by) })),
});

function mapChildren(node: Expr, change: Change): Expr {
  switch (node.kind) {
    case 'column':
    case 'literal':
    case 'null':
    case 'measure':
    case 'subquery':
    case 'exists':
      return node;
    case 'not':
    case 'is-null':
    case 'cast':
    case 'truncate':
    case 'extract':
    case 'zone':
    case 'in-query':
      return { ...node, operand: change(node.operand) };
    case 'binary':
      return { ...node, left: change(node.left), right: change(node.right) };
    case 'logic':
      return { ...node, operands: node.operands.map(change) };
    case 'in':
      return { ...node, operand: change(node.operand), values: node.values.map(change) };
    case 'like':
      return { ...node, operand: change(node.operand), pattern: change(node.pattern) };
    case 'shift':
      return { ...node, operand: change(node.operand), amount: change(node.amount) };
    case 'call':
      return { ...node, args: node.args.map(change) };
    case 'window':
      return { ...node, args: node.args.map(change), over: mapOver(node.over, change) };
    case 'case': {
      const branches = node.branches.map(({ when, result }) => ({ when: change(when), result: change(result) }));
      return { ...node, branches, otherwise: node.otherwise && change(node.otherwise) };
    }
    case 'aggregate': {
      const { arg, filter, over } = node;
      return {
        ...node,
        arg: arg && change(arg),
        filter: filter && change(filter),
        over: over && mapOver(over, change),
      };
    }
  }
}

/** Replaces nodes from the top down. It enters neither a node that was replaced nor a subquery. */
export function mapExpr(expr: Expr, replace: (node: Expr) => Expr | undefined): Expr {
  const change: Change = (node) => replace(node) ?? mapChildren(node, change);
  return change(expr);
}

/** Lists a node and all the nodes below it, outside subqueries. */
export function walkExpr(expr: Expr): Expr[] {
  const nodes: Expr[] = [];
  mapExpr(expr, (node) => void nodes.push(node));
  return nodes;
}

/** Yields every expression and table, however deep in subqueries. */
export function* walkAll(root: Expr | Query | From | undefined): Generator<Expr | TableRef> {
  if (!root) return;
  if (root.kind === 'table') {
    yield root.table;
  } else if (isExpr(root)) {
    for (const node of walkExpr(root)) {
      yield node;
      if ('query' in node) yield* walkAll(node.query);
    }
  } else {
    for (const child of listChildren(root)) yield* walkAll(child);
  }
}

const RELATIONS = new Set(['select', 'set', 'table', 'named', 'derived', 'values', 'join']);
const isExpr = (node: Expr | Query | From): node is Expr => !RELATIONS.has(node.kind);

function listChildren(node: Query | From): (Expr | Query | From | undefined)[] {
  if (node.kind === 'table' || node.kind === 'named') return [];
  if (node.kind === 'derived') return [node.query];
  if (node.kind === 'values') return node.rows.flat();
  if (node.kind === 'join') return [node.left, node.right, node.on];
  const named = (node.with ?? []).map(({ query }) => query);
  const order = (node.orderBy ?? []).map(({ by }: Ordering) => by);
  if (node.kind === 'set') return [...named, ...node.operands, ...order];
  const items = node.items.flatMap((item) => (item.kind === 'value' ? item.value : []));
  return [...named, node.from, ...items, node.where, ...(node.groupBy ?? []), node.having, ...order];
}

/** Finds the tables that a source reads. A table that is read twice is listed twice. */
export function findTables(source: TableRef | Query): TableRef[] {
  if (source.kind === 'uploaded' || source.kind === 'glue') return [source];
  return [...walkAll(source)].filter((node) => node.kind === 'uploaded' || node.kind === 'glue');
}

/** A table's name, as a model writes it. */
export const tableName = (table: TableRef): string =>
  table.kind === 'glue' ? `${table.database}.${table.name}` : table.name;

/** The columns of one table that the expressions read, each named once. */
export function findColumnNames(exprs: readonly Expr[], table: string): string[] {
  const nodes = exprs.flatMap((expr) => [...walkExpr(expr)]);
  return [...new Set(nodes.flatMap((node) => (node.kind === 'column' && node.table === table ? node.name : [])))];
}

/** Whether a query calls this scalar function anywhere, in its subqueries too. */
export function callsFunction(query: Query, name: string): boolean {
  return [...walkAll(query)].some((node) => node.kind === 'call' && node.name === name);
}

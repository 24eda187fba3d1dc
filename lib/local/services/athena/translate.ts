import { quoteName } from '../../../../lambdas/base/sql-text.ts';
import { type Emit, EXPRESSION_RULES } from './expressions.ts';
import { findChildren, readIdentifier, readNameParts, type SqlNode, unwrap } from './grammar.ts';
import type { TrinoType } from './trino-types.ts';
import { throwUnsupported } from './unsupported.ts';

export interface QualifiedTableName {
  readonly database: string;
  readonly table: string;
}

export interface TranslatedQuery {
  readonly sql: string;
  /** The tables and views of the catalog that it reads. It can name nothing else. */
  readonly reads: readonly QualifiedTableName[];
}

/** Stands for the name of a column that has none, until its position in the result is known. */
export const UNNAMED_COLUMN = '<unnamed>';

/** The syntax that has no translation, by its kind in the grammar. */
const REFUSED = new Set(
  `BackQuotedIdentifier BinaryLiteral CurrentCatalog CurrentPath CurrentSchema CurrentTime CurrentUser
  DigitIdentifier JsonArray JsonExists JsonObject JsonQuery JsonTable JsonValue ListAgg LocalTime Measure Normalize
  Parameter QueryPeriod RowPattern SampleType TableFunctionInvocation UnicodeStringLiteral`.split(/\s+/),
);

const RULES = new Map(Object.entries(EXPRESSION_RULES));

/** The name under which the engine creates a database. DuckDB's own `main`, `system` and `temp` stay out of reach. */
export const toDuckDbSchema = (database: string): string => quoteName(`glue ${database}`);

export function resolveTableName(parts: readonly string[], currentDatabase: string): QualifiedTableName {
  const [table = '', database = currentDatabase, catalog = 'awsdatacatalog'] = parts.toReversed();
  if (catalog !== 'awsdatacatalog') throw new Error(`CATALOG_NOT_FOUND: Catalog '${catalog}' does not exist`);
  return { database, table };
}

/** Writes a query's tree as DuckDB SQL that means what Athena would take it to mean, the more so with its `types`. */
export function translateQuery(
  query: SqlNode,
  currentDatabase: string,
  types?: ReadonlyMap<SqlNode, TrinoType>,
): TranslatedQuery {
  const typeOf = (node: SqlNode | undefined): TrinoType => node && types?.get(node);
  const reads: QualifiedTableName[] = [];

  function tableReference(node: SqlNode, withNames: readonly string[]): string {
    const parts = readNameParts(node);
    const { database, table } = resolveTableName(parts, currentDatabase);
    if (parts.length === 1 && withNames.includes(table)) return quoteName(table);
    reads.push({ database, table });
    return `${toDuckDbSchema(database)}.${quoteName(table)}`;
  }

  /** Each named query sees those before it, and under RECURSIVE itself. The body sees them all. */
  function withClause(clause: SqlNode, body: SqlNode | undefined, outer: readonly string[]): string {
    const recursive = clause.children[1]?.kind === 'Token';
    const queries = findChildren(clause, 'NamedQuery');
    const names = queries.flatMap(({ children: [name] }) => (name ? readIdentifier(name).toLowerCase() : []));
    const written = queries.map((named, at) => emitter([...outer, ...names.slice(0, recursive ? at + 1 : at)])(named));
    return `WITH ${recursive ? 'RECURSIVE' : ''} ${written.join(', ')} ${emitter([...outer, ...names])(body)}`;
  }

  function emitter(withNames: readonly string[]): Emit {
    return function emit(node): string {
      if (!node) return '';
      const { kind, children } = node;
      if (kind === 'Token') return node.text;
      if (REFUSED.has(kind)) return throwUnsupported(`The syntax ${node.text}`);
      if (kind === 'TableRef' || kind === 'ViewRef') return tableReference(node, withNames);
      if (children[0]?.kind === 'With') return withClause(children[0], children[1], withNames);
      if (kind === 'SelectItem' && unwrap(node, 'SelectExpressionColumnName') && !unwrap(node, 'ColumnReference')) {
        return `${emit(children[0])} AS ${quoteName(UNNAMED_COLUMN)}`;
      }
      if (kind === 'InlineTable') {
        const rows = findChildren(node, 'Expression');
        return `VALUES ${rows.map((row) => (unwrap(row, 'RowConstructor') ? emit(row) : `(${emit(row)})`)).join(', ')}`;
      }
      return RULES.get(kind)?.(node, emit, typeOf) ?? children.map(emit).join(' ');
    };
  }

  return { sql: emitter([])(query), reads };
}

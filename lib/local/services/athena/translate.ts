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
  /** The catalog's tables and views that the SQL reads. It can name nothing else. */
  readonly reads: readonly QualifiedTableName[];
}

/** A placeholder for the name of a column that has none, until its position in the result is known. */
export const UNNAMED_COLUMN = '<unnamed>';

/** The syntax that has no translation, by its kind in the grammar. */
const UNSUPPORTED_KINDS = new Set(
  `BackQuotedIdentifier BinaryLiteral CurrentCatalog CurrentPath CurrentSchema CurrentTime CurrentUser
  DigitIdentifier JsonArray JsonExists JsonObject JsonQuery JsonTable JsonValue ListAgg LocalTime Measure Normalize
  Parameter QueryPeriod RowPattern SampleType TableFunctionInvocation UnicodeStringLiteral`.split(/\s+/),
);

const RULES = new Map(Object.entries(EXPRESSION_RULES));

/**
 * Returns the DuckDB schema for a Glue database. The prefix keeps DuckDB's own `main`, `system` and `temp` out of
 * reach.
 */
export const toDuckDbSchema = (database: string): string => quoteName(`glue ${database}`);

export function resolveTableName(parts: readonly string[], currentDatabase: string): QualifiedTableName {
  const [table = '', database = currentDatabase, catalog = 'awsdatacatalog'] = parts.toReversed();
  if (catalog !== 'awsdatacatalog') throw new Error(`CATALOG_NOT_FOUND: Catalog '${catalog}' does not exist`);
  return { database, table };
}

/**
 * Writes a query as DuckDB SQL with the meaning that it has in Athena. The translation is exact only with `types`, but
 * it finds the tables without them.
 */
export function translateQuery(
  query: SqlNode,
  currentDatabase: string,
  types?: ReadonlyMap<SqlNode, TrinoType>,
): TranslatedQuery {
  const typeOf = (node: SqlNode | undefined): TrinoType => node && types?.get(node);
  const reads: QualifiedTableName[] = [];

  function emitTableReference(node: SqlNode, withNames: readonly string[]): string {
    const parts = readNameParts(node);
    const { database, table } = resolveTableName(parts, currentDatabase);
    if (parts.length === 1 && withNames.includes(table)) return quoteName(table);
    reads.push({ database, table });
    return `${toDuckDbSchema(database)}.${quoteName(table)}`;
  }

  /** Each WITH query sees those before it, and under RECURSIVE also itself. The body sees them all. */
  function emitWithClause(clause: SqlNode, body: SqlNode | undefined, outer: readonly string[]): string {
    const recursive = clause.children[1]?.kind === 'Token';
    const queries = findChildren(clause, 'NamedQuery');
    const names = queries.flatMap(({ children: [name] }) => (name ? readIdentifier(name).toLowerCase() : []));
    const written = queries.map((namedQuery, index) => {
      const visible = names.slice(0, recursive ? index + 1 : index);
      return createEmitter([...outer, ...visible])(namedQuery);
    });
    return `WITH ${recursive ? 'RECURSIVE' : ''} ${written.join(', ')} ${createEmitter([...outer, ...names])(body)}`;
  }

  function createEmitter(withNames: readonly string[]): Emit {
    return function emit(node): string {
      if (!node) return '';
      const { kind, children } = node;
      if (kind === 'Token') return node.text;
      if (UNSUPPORTED_KINDS.has(kind)) return throwUnsupported(`The syntax ${node.text}`);
      if (kind === 'TableRef' || kind === 'ViewRef') return emitTableReference(node, withNames);
      if (children[0]?.kind === 'With') return emitWithClause(children[0], children[1], withNames);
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

  return { sql: createEmitter([])(query), reads };
}

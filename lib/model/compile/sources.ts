// Compiles a cube's `sql` or `sql_table`, and works out which tenant the rows of each table belong to.
import type { Cube } from '../../../lambdas/compiler/model/model.ts';
import { derived } from '../../../lambdas/compiler/sql/build.ts';
import type { From, Query, TableRef } from '../../../lambdas/compiler/sql/tree.ts';
import { TABLE_NAME_PATTERN, TABLE_NAME_RULE } from '../../../lambdas/datasets/layout.ts';
import { findAthenaRefusals } from '../sql/athena-limits.ts';
import { ModelSqlError, parseQuery } from '../sql/parse.ts';
import type { YamlValue } from '../yaml/value.ts';
import type { CubeDraft } from './drafts.ts';
import type { NameResolver } from './names.ts';
import { createResolver, type MemoizedResolver } from './resolver.ts';
import { parseSqlTemplate } from './template.ts';

type Source = Cube['source'];

/** Matches a table's name. Some engines quote each part, and others the whole dotted name. */
const DOTTED_NAME = /^["`]?[\w-]+(["`]?\.["`]?[\w-]+)*["`]?$/;

const isTable = (source: Source): source is TableRef => source.kind === 'uploaded' || source.kind === 'glue';

/** Returns the column that holds a row's tenant, null if the rows are shared, or undefined if the cube says neither. */
function readTenantColumn({ meta }: CubeDraft): string | null | undefined {
  const isShared = meta.shared?.flag();
  const column = meta.tenant_column?.text()?.toLowerCase();
  if (column === undefined) return isShared ? null : undefined;
  if (isShared) meta.shared?.error('A table has a tenant_column or is shared, never both.');
  if (!/^\w+$/.test(column)) meta.tenant_column?.error('tenant_column must be the bare name of a column.');
  return column;
}

function resolveTableName(written: readonly string[], tenantColumn: string | null | undefined): TableRef {
  const parts = written.map((part) => part.toLowerCase());
  const [name = '', database, catalog = 'awsdatacatalog', ...extraParts] = parts.toReversed();
  const full = parts.join('.');
  if (database === undefined) {
    if (TABLE_NAME_PATTERN.test(name)) return { kind: 'uploaded', name };
    throw new ModelSqlError(`"${name}" cannot be an uploaded table. ${TABLE_NAME_RULE}`);
  }
  if (catalog !== 'awsdatacatalog' || extraParts.length > 0 || !parts.every((part) => /^[\w-]+$/.test(part))) {
    throw new ModelSqlError(`${full} cannot be a Glue table. Write database.table.`);
  }
  if (tenantColumn !== undefined) return { kind: 'glue', database, name, tenantColumn };
  throw new ModelSqlError(
    `${full} is an existing Glue table, so its cube needs meta.tenant_column or meta.shared: true. For each tenant's uploaded table, write ${name} alone.`,
  );
}

/** Replaces each placeholder for `{cube.sql()}` with the source of that cube. */
function inlineSources(query: Query, sources: ReadonlyMap<string, Source>): Query {
  return JSON.parse(JSON.stringify(query), (_, node: From | null) => {
    const source = node?.kind === 'table' && node.table.kind === 'uploaded' ? sources.get(node.table.name) : undefined;
    if (!source || node?.kind !== 'table') return node;
    return isTable(source) ? { ...node, table: source } : derived(source, node.alias);
  });
}

export function createSourceResolver(names: NameResolver): MemoizedResolver<CubeDraft, Source> {
  const firstUses = new Map<string, { tenantColumn: string | null; yaml: YamlValue }>();

  /** All cubes must agree about a Glue table. One that called it shared would bypass another's `tenant_column`. */
  function checkTenancyAgrees(table: TableRef, yaml: YamlValue): void {
    if (table.kind !== 'glue') return;
    const name = `${table.database}.${table.name}`;
    const first = firstUses.get(name) ?? { tenantColumn: table.tenantColumn, yaml };
    firstUses.set(name, first);
    if (first.tenantColumn === table.tenantColumn) return;
    const setting = first.tenantColumn === null ? 'is shared' : `has the tenant_column ${first.tenantColumn}`;
    yaml.error(`${name} ${setting} at ${first.yaml.place}. Every cube that reads it must say the same.`);
  }

  function resolveSqlReference(parts: readonly string[], yaml: YamlValue): Source | undefined {
    const [name = '', call] = parts;
    if (call !== 'sql()') {
      return yaml.error(
        `A cube's sql cannot use {${parts.join('.')}}. It may only use another cube's, as {cube.sql()}.`,
      );
    }
    const cube = names.findCube(name, yaml);
    return cube && resolve(cube, yaml);
  }

  function compileSource(cube: CubeDraft): Source | undefined {
    const { sql, sql_table } = cube.keys;
    const yaml = sql ?? sql_table;
    if (!yaml) return cube.isPartial ? undefined : cube.yaml.error(`${cube.name} needs sql_table or sql.`);
    if (sql && sql_table) return sql.error('A cube has sql_table or sql, never both.');

    const tenantColumn = readTenantColumn(cube);
    const tables: TableRef[] = [];
    const sources = new Map<string, Source>();
    const parsed = parseSqlTemplate(yaml, (text, references) => {
      if (!sql && !DOTTED_NAME.test(text.trim())) {
        throw new ModelSqlError('Expected the name of a table. Write a query under sql.');
      }
      const quoteName = (): string => `"${text.trim().replace(/["`]/g, '').replaceAll('.', '"."')}"`;
      return parseQuery(sql ? text : `SELECT * FROM ${quoteName()}`, (parts) => {
        if (parts.length === 1 && references.has(String(parts))) return { kind: 'uploaded', name: String(parts) };
        const table = resolveTableName(parts, tenantColumn);
        tables.push(table);
        return table;
      });
    });
    if (!parsed) return undefined;
    for (const reason of findAthenaRefusals(parsed.tree)) {
      yaml.warn(`This cube cannot run on Athena, which reads Glue tables and large uploads. ${reason}`);
    }

    for (const table of tables) checkTenancyAgrees(table, cube.meta.tenant_column ?? cube.meta.shared ?? yaml);
    if (tenantColumn !== undefined && !tables.some(({ kind }) => kind === 'glue')) {
      const setting = cube.meta.tenant_column ?? cube.meta.shared;
      setting?.error(
        `meta.${setting.key} is for an existing Glue table, named as database.table, and ${cube.name} names none.`,
      );
    }
    for (const [name, parts] of parsed.references) {
      const source = resolveSqlReference(parts, yaml);
      if (source) sources.set(name, source);
    }
    if (sources.size < parsed.references.size) return undefined;
    return sql ? inlineSources(parsed.tree, sources) : tables[0];
  }

  const resolve: MemoizedResolver<CubeDraft, Source> = createResolver(({ name }) => name, compileSource);
  return resolve;
}

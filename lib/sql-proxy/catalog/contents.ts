// Writes the tables that one key can see into PostgreSQL's system catalogs. They are inserted as catalog rows, and not
// made with CREATE TABLE, so that a table has the same OID in every transaction. Clients look up an OID in one query
// and use it in the next.
import { sha256 } from '../../../lambdas/base/ids.ts';
import { quoteText } from '../../../lambdas/base/sql-text.ts';
import type { TableEntry, TableList } from '../../../lambdas/sql-api/catalog.ts';
import { VERSION_TEXT } from '../settings.ts';
import { OIDS } from '../wire/types.ts';

/** The names that a client logged in with. They grant nothing, but the client expects to find them in the catalogs. */
export interface LoginNames {
  readonly user: string;
  readonly database: string;
}

const MAX_NAME_BYTES = 63;
const READER = 'sluicegate_reader';
const PG_CLASS = 1259;
/** PostgreSQL's built-in objects have lower OIDs. The reader is the only role at or above this one. */
const FIRST_OWN_OID = 16_384;

/**
 * Runs once, at the start. It saves the catalog rows of a sample table as patterns for the rows that are inserted
 * later. It also revokes set_config, with which a SELECT could regain the owner's rights.
 */
export const SETUP_SQL: string = `
  CREATE ROLE ${READER};
  UPDATE pg_authid SET rolname = 'sluicegate_owner' WHERE rolname = 'postgres';
  REVOKE EXECUTE ON FUNCTION set_config FROM PUBLIC;
  CREATE OR REPLACE FUNCTION pg_catalog.version() RETURNS text LANGUAGE sql AS ${quoteText(`SELECT ${quoteText(VERSION_TEXT)}`)};
  CREATE TABLE pattern (a text, b boolean, c bigint, d numeric, e float8, f date, g timestamp);
  GRANT SELECT ON pattern TO PUBLIC;
  CREATE TABLE pg_catalog.sluicegate_patterns AS
    SELECT 0::oid AS type, to_jsonb(c) AS fields FROM pg_class c WHERE oid = 'pattern'::regclass
    UNION ALL SELECT atttypid, to_jsonb(a) FROM pg_attribute a WHERE attrelid = 'pattern'::regclass AND attnum > 0;
  DROP TABLE pattern;`;

export const VACUUM_SQL = 'VACUUM pg_class, pg_attribute, pg_description, pg_database, pg_authid';

const toJsonb = (rows: readonly object[]): string => `${quoteText(JSON.stringify(rows))}::jsonb`;
const hasValidName = ({ name }: { name: string }): boolean => Buffer.byteLength(name) <= MAX_NAME_BYTES;

const insertFromPattern = (table: string, rows: readonly object[]): string => `
  INSERT INTO ${table} SELECT made.* FROM jsonb_array_elements(${toJsonb(rows)}) AS given
    JOIN sluicegate_patterns ON type = coalesce((given->>'atttypid')::oid, 0),
    jsonb_populate_record(NULL::${table}, fields || given) AS made;`;

/**
 * Derives a stable OID from a name. It is above PostgreSQL's own OIDs, and stays positive if a client reads it as
 * signed.
 */
function assignOid(name: string, taken: Set<number>): number {
  let oid = 2 ** 20 + Number.parseInt(sha256(name).slice(0, 7), 16);
  while (taken.has(oid)) oid++;
  taken.add(oid);
  return oid;
}

function buildColumnComment({ aggregate, description }: TableEntry['columns'][number]): string {
  return [aggregate && `Write ${aggregate}.`, description].filter(Boolean).join(' ');
}

/** Builds the SQL that opens a transaction, inserts exactly these tables, and then makes the transaction read-only. */
export function buildTransactionSql(list: TableList, { user, database }: LoginNames): string {
  const taken = new Set<number>();
  const tables = list.tables
    .filter(hasValidName)
    .map((table) => ({ ...table, oid: assignOid(table.name, taken), columns: table.columns.filter(hasValidName) }));
  const classes = tables.map(({ oid, name, columns }) => ({
    oid,
    relfilenode: oid,
    relname: name,
    relnatts: columns.length,
    reltype: 0,
    reltoastrelid: 0,
  }));
  const attributes = tables.flatMap(({ oid, columns }) =>
    columns.map(({ name, type }, index) => ({ attrelid: oid, attnum: index + 1, attname: name, atttypid: OIDS[type] })),
  );
  const comments = tables.flatMap(({ oid, description, columns }) => {
    // In pg_description, number 0 is the table itself, and its columns are numbered from 1.
    const texts = [description, ...columns.map(buildColumnComment)];
    const rows = texts.map((text, objsubid) => ({ objoid: oid, classoid: PG_CLASS, objsubid, description: text }));
    return rows.filter((row) => row.description);
  });
  const [userName, databaseName] = [user, database].map((name) => `${quoteText(name)}::name`);
  return `BEGIN;
    ${insertFromPattern('pg_class', classes)}
    ${insertFromPattern('pg_attribute', attributes)}
    INSERT INTO pg_description SELECT * FROM jsonb_populate_recordset(NULL::pg_description, ${toJsonb(comments)});
    UPDATE pg_database SET datname = ${databaseName}
      WHERE datname = current_database() AND ${databaseName} NOT IN (SELECT datname FROM pg_database);
    SELECT set_config('TimeZone', ${quoteText(list.timezone)}, true);
    UPDATE pg_authid SET rolname = ${userName}
      WHERE rolname = '${READER}' AND ${userName} NOT IN (SELECT rolname FROM pg_authid UNION SELECT 'none');
    SELECT set_config('role', rolname, true) FROM pg_authid WHERE oid >= ${FIRST_OWN_OID};
    SET TRANSACTION READ ONLY;`;
}

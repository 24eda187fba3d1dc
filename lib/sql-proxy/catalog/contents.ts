// One key's tables as rows of PostgreSQL's catalogs. They are written as rows, not by CREATE TABLE, so that a table has
// the same OID in every transaction: clients look it up in one query and use it in the next.
import { sha256 } from '../../../lambdas/base/ids.ts';
import { quoteText } from '../../../lambdas/base/sql-text.ts';
import type { TableList } from '../../../lambdas/sql-api/catalog.ts';
import { VERSION_TEXT } from '../settings.ts';
import { OIDS } from '../wire/types.ts';

/** The names that a client gave. They grant nothing, but it expects to find them again. */
export interface LoginNames {
  readonly user: string;
  readonly database: string;
}

const MAX_NAME_BYTES = 63;
const READER = 'sluicegate_reader';
const PG_CLASS = 1259;
/** The reader is the only role that did not come with PostgreSQL. */
const FIRST_OWN_OID = 16_384;

/** Keeps one table's rows as patterns. Without set_config, a SELECT cannot get the owner's rights back. */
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

/** Above PostgreSQL's own, and positive for clients that take it for a signed number. */
function assignOid(name: string, taken: Set<number>): number {
  let oid = 2 ** 20 + Number.parseInt(sha256(name).slice(0, 7), 16);
  while (taken.has(oid)) oid++;
  taken.add(oid);
  return oid;
}

/** Opens a transaction that holds just these tables, and in which nothing more can be written. */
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
    columns.map(({ name, type }, at) => ({ attrelid: oid, attnum: at + 1, attname: name, atttypid: OIDS[type] })),
  );
  const comments = tables.flatMap(({ oid, description, columns }) =>
    [
      description,
      ...columns.map((column) =>
        [column.aggregate && `Write ${column.aggregate}.`, column.description].filter(Boolean).join(' '),
      ),
    ].flatMap((text, objsubid) => (text ? { objoid: oid, classoid: PG_CLASS, objsubid, description: text } : [])),
  );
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

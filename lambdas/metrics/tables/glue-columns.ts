import { LRUCache } from 'lru-cache';
import { type DescribedColumn, describeTable } from '../../aws/glue.ts';
import { type Cloud, perCloud } from '../../aws/settings.ts';
import type { Column, ValueType } from '../../compiler/sql/tree.ts';

const TYPES: readonly [RegExp, ValueType][] = [
  [/^(string|varchar|char)/, 'text'],
  [/^(tinyint|smallint|int|integer|bigint)$/, 'integer'],
  [/^decimal/, 'decimal'],
  [/^(float|double)$/, 'double'],
  [/^boolean$/, 'boolean'],
  [/^date$/, 'date'],
  [/^timestamp$/, 'timestamp'],
];

function toColumn({ name, type: hiveType, isIceberg }: DescribedColumn): Column {
  const type = TYPES.find(([spelling]) => spelling.test(hiveType))?.[1] ?? 'other';
  return isIceberg && type === 'text' ? { name, type, needsTextCast: true } : { name, type };
}

const getColumnCache = perCloud(() => new LRUCache<string, readonly Column[]>({ max: 1000, ttl: 60_000 }));

/**
 * The columns of one of the platform's tables, as they were within the last minute. Undefined if there is no such
 * table.
 */
export async function loadGlueColumns(
  cloud: Cloud,
  database: string,
  table: string,
): Promise<readonly Column[] | undefined> {
  const key = `${database}.${table}`;
  const cached = getColumnCache(cloud).get(key);
  if (cached) return cached;
  const described = await describeTable(cloud, database, table);
  const columns = described?.map(toColumn);
  getColumnCache(cloud).set(key, columns);
  return columns;
}

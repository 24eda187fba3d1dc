const DUCKDB_TYPES: Readonly<Record<string, string>> = {
  string: 'VARCHAR',
  boolean: 'BOOLEAN',
  tinyint: 'TINYINT',
  smallint: 'SMALLINT',
  int: 'INTEGER',
  bigint: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  binary: 'BLOB',
};

/** The DuckDB types that Hive lacks, each with the Hive type as which it is read. */
const READ_AS: Readonly<Record<string, string>> = {
  'TIMESTAMP WITH TIME ZONE': 'timestamp',
  TIMESTAMP_NS: 'timestamp',
  UTINYINT: 'smallint',
  USMALLINT: 'int',
  UINTEGER: 'bigint',
};

/** Returns undefined for a type that the stand-ins do not have. */
export function hiveToDuckDbType(hiveType: string): string | undefined {
  const [, precision, scale] = /^decimal\((\d+),(\d+)\)$/.exec(hiveType)?.map(Number) ?? [];
  if (precision !== undefined && scale !== undefined) {
    return precision >= 1 && precision <= 38 && scale <= precision ? hiveType.toUpperCase() : undefined;
  }
  const item = /^array<(.+)>$/.exec(hiveType)?.[1];
  if (item) return hiveToDuckDbType(item)?.concat('[]');
  return Object.hasOwn(DUCKDB_TYPES, hiveType) ? DUCKDB_TYPES[hiveType] : undefined;
}

/** A type that Hive lacks, such as a time of day or a struct, is read as text. */
export function duckDbToHiveType(duckDbType: string): string {
  if (duckDbType.endsWith('[]')) return `array<${duckDbToHiveType(duckDbType.slice(0, -2))}>`;
  if (duckDbType.startsWith('DECIMAL(')) return duckDbType.toLowerCase();
  return Object.keys(DUCKDB_TYPES).find((hive) => DUCKDB_TYPES[hive] === duckDbType) ?? READ_AS[duckDbType] ?? 'string';
}

import { throwUnsupported } from './unsupported.ts';

const SCALARS = new Map(
  Object.entries({
    boolean: 'BOOLEAN',
    tinyint: 'TINYINT',
    smallint: 'SMALLINT',
    int: 'INTEGER',
    integer: 'INTEGER',
    bigint: 'BIGINT',
    real: 'FLOAT',
    double: 'DOUBLE',
    doubleprecision: 'DOUBLE',
    decimal: 'DECIMAL(38,0)',
    varchar: 'VARCHAR',
    json: 'JSON',
    date: 'DATE',
    timestamp: 'TIMESTAMP',
    'timestamp(3)': 'TIMESTAMP',
    'timestamp(6)': 'TIMESTAMP',
    'timestamp(6)withtimezone': 'TIMESTAMP WITH TIME ZONE',
    timestampwithtimezone: 'TIMESTAMP WITH TIME ZONE',
    'timestamp(3)withtimezone': 'TIMESTAMP WITH TIME ZONE',
  }),
);

/** Returns DuckDB's name for one of Trino's types. */
export function trinoToDuckDbType(trinoType: string): string {
  const type = trinoType.toLowerCase().replaceAll(' ', '');
  const element = /^array[(<](.+)[)>]$/.exec(type)?.[1];
  if (element) return `${trinoToDuckDbType(element)}[]`;
  if (/^decimal\(\d+,\d+\)$/.test(type)) return type.toUpperCase();
  return SCALARS.get(type) ?? throwUnsupported(`The type ${type}`);
}

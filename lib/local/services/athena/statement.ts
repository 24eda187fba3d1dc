import { parseTrinoQuery, type SqlNode } from './grammar.ts';
import { throwUnsupported } from './unsupported.ts';

export interface UnloadTarget {
  readonly bucket: string;
  readonly prefix: string;
  readonly compression: string;
}

export interface AthenaStatement {
  readonly query: SqlNode;
  readonly unload?: UnloadTarget;
}

/** UNLOAD is Athena's own statement, which Trino's grammar lacks. */
const UNLOAD = /^\s*UNLOAD\s*\((.*)\)\s*TO\s*'([^']*)'\s*WITH\s*\(([^()]*)\)\s*;?\s*$/is;
const COMPRESSIONS = new Map(Object.entries({ gzip: 'gzip', snappy: 'snappy', zstd: 'zstd', none: 'uncompressed' }));

function parseUnloadTarget(location: string, properties: string): UnloadTarget {
  const [, bucket, prefix] = /^s3:\/\/([^/]+)\/(.*?)\/?$/.exec(location) ?? [];
  if (!bucket || !prefix) throw new Error(`INVALID_INPUT: '${location}' is not a folder in S3`);
  const pairs = properties.split(',').map((property): [string, string] => {
    const [, name = '', value = ''] = /^\s*(format|compression)\s*=\s*'(\w+)'\s*$/.exec(property.toLowerCase()) ?? [];
    return name ? [name, value] : throwUnsupported(`The UNLOAD property ${property.trim()}`);
  });
  const { format, compression = 'gzip' } = Object.fromEntries(pairs);
  if (format !== 'parquet') throwUnsupported('An UNLOAD in a format other than PARQUET');
  return {
    bucket,
    prefix: `${prefix}/`,
    compression: COMPRESSIONS.get(compression) ?? throwUnsupported(`The compression ${compression}`),
  };
}

export async function parseAthenaStatement(sql: string): Promise<AthenaStatement> {
  const [, query, location = '', properties = ''] = UNLOAD.exec(sql) ?? [];
  if (query === undefined) return { query: await parseTrinoQuery(sql) };
  return { query: await parseTrinoQuery(query), unload: parseUnloadTarget(location, properties) };
}

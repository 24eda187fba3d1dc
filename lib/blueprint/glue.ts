export interface GlueColumn {
  readonly name: string;
  /** In Hive's words: `string`, `int`, `array<string>`. */
  readonly type: string;
}

/** Glue's TableInput, spelt as CDK's `CfnTable` takes it. */
export interface GlueTable {
  readonly name: string;
  readonly description: string;
  readonly tableType: 'EXTERNAL_TABLE' | 'VIRTUAL_VIEW';
  readonly parameters: Readonly<Record<string, string>>;
  readonly partitionKeys: GlueColumn[];
  readonly storageDescriptor: {
    readonly columns: GlueColumn[];
    readonly location?: string;
    readonly inputFormat?: string;
    readonly outputFormat?: string;
    readonly serdeInfo: {
      readonly serializationLibrary?: string;
      readonly parameters?: Readonly<Record<string, string>>;
    };
  };
  readonly viewOriginalText?: string;
  readonly viewExpandedText?: string;
}

/** Athena lists every projected day that a query does not filter out, so this is no earlier than it has to be. */
const FIRST_DAY = '2025-01-01';

/** JSON lines under `<location>day=YYYY-MM-DD/`. The days are projected, so no crawler or job has to add them. */
export function defineDailyJsonTable(table: {
  name: string;
  description: string;
  location: string;
  columns: GlueColumn[];
}): GlueTable {
  return {
    name: table.name,
    description: table.description,
    tableType: 'EXTERNAL_TABLE',
    parameters: {
      EXTERNAL: 'TRUE',
      classification: 'json',
      'projection.enabled': 'true',
      'projection.day.type': 'date',
      'projection.day.format': 'yyyy-MM-dd',
      'projection.day.range': `${FIRST_DAY},NOW+1DAY`,
      'projection.day.interval': '1',
      'projection.day.interval.unit': 'DAYS',
      'storage.location.template': `${table.location}day=\${day}/`,
    },
    partitionKeys: [{ name: 'day', type: 'string' }],
    storageDescriptor: {
      columns: table.columns,
      location: table.location,
      inputFormat: 'org.apache.hadoop.mapred.TextInputFormat',
      outputFormat: 'org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat',
      serdeInfo: {
        serializationLibrary: 'org.openx.data.jsonserde.JsonSerDe',
        // One bad line then reads as a row of NULLs. Otherwise it fails every query of its day.
        parameters: { 'ignore.malformed.json': 'true' },
      },
    },
  };
}

export function toTrinoType(hiveType: string): string {
  return hiveType
    .replace(/\bstring\b/g, 'varchar')
    .replace(/\bint\b/g, 'integer')
    .replaceAll('<', '(')
    .replaceAll('>', ')');
}

/** A view in the form in which Athena's own CREATE VIEW stores one. Athena has no API that makes a view. */
export function definePrestoView(view: {
  name: string;
  description: string;
  database: string;
  columns: (GlueColumn & { sql: string })[];
  from: string;
}): GlueTable {
  const { columns } = view;
  const selected = columns.map(({ name, sql }) => (sql === name ? name : `${sql} AS ${name}`));
  const definition = JSON.stringify({
    originalSql: `SELECT\n  ${selected.join(',\n  ')}\nFROM ${view.from}`,
    catalog: 'awsdatacatalog',
    schema: view.database,
    columns: columns.map(({ name, type }) => ({ name, type: toTrinoType(type) })),
  });
  return {
    name: view.name,
    description: view.description,
    tableType: 'VIRTUAL_VIEW',
    parameters: { presto_view: 'true', comment: 'Presto View' },
    partitionKeys: [],
    storageDescriptor: { columns: columns.map(({ name, type }) => ({ name, type })), serdeInfo: {} },
    viewOriginalText: `/* Presto View: ${Buffer.from(definition).toString('base64')} */`,
    viewExpandedText: '/* Presto View */',
  };
}

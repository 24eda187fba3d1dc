export interface GlueColumn {
  readonly name: string;
  /** A Hive type, such as `string`, `int` or `array<string>`. */
  readonly type: string;
}

/** Glue's TableInput, with the property names that CDK's `CfnTable` takes. */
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

/** The first day of the partition projection. It is as late as possible, since Athena lists every unfiltered day. */
const FIRST_DAY = '2025-01-01';

/**
 * Defines a table of JSON lines under `<location>day=YYYY-MM-DD/`. It uses partition projection, so no crawler or job
 * has to add each day.
 */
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
        // With this, a malformed line reads as a row of NULLs. Without it, the line would fail every query of its day.
        parameters: { 'ignore.malformed.json': 'true' },
      },
    },
  };
}

/** Translates a Hive type into Trino's spelling: `array<string>` becomes `array(varchar)`. */
export function toTrinoType(hiveType: string): string {
  return hiveType
    .replace(/\bstring\b/g, 'varchar')
    .replace(/\bint\b/g, 'integer')
    .replaceAll('<', '(')
    .replaceAll('>', ')');
}

/** Defines a view in the form in which Athena's own CREATE VIEW stores one. Athena has no API that creates a view. */
export function definePrestoView(view: {
  name: string;
  description: string;
  database: string;
  columns: (GlueColumn & { sql: string })[];
  from: string;
}): GlueTable {
  const { columns } = view;
  const selectList = columns.map(({ name, sql }) => (sql === name ? name : `${sql} AS ${name}`));
  const definition = JSON.stringify({
    originalSql: `SELECT\n  ${selectList.join(',\n  ')}\nFROM ${view.from}`,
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

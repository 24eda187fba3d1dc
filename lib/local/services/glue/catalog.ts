import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import type { HiveColumn } from '../../../../lambdas/aws/glue.ts';
import { readStateFile } from '../../state-folder.ts';
import { flushFolder, moveDurably } from '../durable-file.ts';
import { ServiceError } from '../json-protocol.ts';
import type { ObjectStore } from '../object-store.ts';
import type { DatabaseSpec } from '../provisioning.ts';
import { readFolderTable } from './folder-table.ts';
import { describeIceberg } from './iceberg.ts';
import { readRegisteredTable, type TableInput, type TableScan, tableInputSchema } from './registered-table.ts';

interface Options {
  readonly databases: readonly DatabaseSpec[];
  readonly store: ObjectStore;
  readonly scratch: string;
  /** Where the tables that CreateTable makes are kept, a file each. */
  readonly folder: string;
  /** The project's `<database>/<table>/` folders. */
  readonly glueFolder?: string;
}

/** Glue's `Table`, as far as the stand-in knows it. */
export interface TableDescription {
  readonly Name: string;
  readonly CreateTime?: number;
  readonly Parameters?: Record<string, string>;
  readonly StorageDescriptor: object;
  readonly PartitionKeys?: readonly object[];
}

const storedTable = z.object({ format: z.literal(1), created: z.number(), table: tableInputSchema });
const TABLE_FILE = 'table.json';

const notFound = (what: string): ServiceError => new ServiceError('EntityNotFoundException', `${what} not found.`);
const inGlueWords = (columns: readonly HiveColumn[]) => columns.map(({ name, type }) => ({ Name: name, Type: type }));
const namesIn = (folder: string): string[] => (fs.existsSync(folder) ? fs.readdirSync(folder) : []);

/** By a name from a request, which is only compared and so cannot lead outside `parent`. */
function subfolder(parent: string | undefined, name: string): string | undefined {
  const found = parent && namesIn(parent).find((entry) => entry.toLowerCase() === name);
  const folder = parent && found && path.join(parent, found);
  return folder && fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? folder : undefined;
}

/** The provisioned tables, those made through the API, and the project's folders. Names are in lower case. */
export class GlueCatalog {
  readonly #options: Options;
  readonly #beingMade = new Set<string>();

  constructor(options: Options) {
    this.#options = options;
  }

  hasDatabase(name: string): boolean {
    return Boolean(this.#provisioned(name) ?? subfolder(this.#options.glueFolder, name));
  }

  /** The rows of a table that was made through the API or is a project's folder. */
  async read(database: string, name: string): Promise<TableScan | undefined> {
    const stored = this.#stored(database, name);
    if (stored) return readRegisteredTable(stored.table, this.#options.store);
    const folder = this.#projectFolder(database, name);
    return folder ? readFolderTable(folder) : undefined;
  }

  async describe(database: string, name: string): Promise<TableDescription> {
    const stored = this.#stored(database, name);
    if (stored) return { ...stored.table, CreateTime: stored.created / 1000 };
    const shape = (columns: readonly HiveColumn[], keys: readonly HiveColumn[]): TableDescription => ({
      Name: name,
      StorageDescriptor: { Columns: inGlueWords(columns) },
      PartitionKeys: inGlueWords(keys),
    });
    const provisioned = this.#provisioned(database)?.tables.find((table) => table.name === name);
    if (provisioned) return shape(provisioned.storageDescriptor.columns, provisioned.partitionKeys);
    const folder = this.#projectFolder(database, name);
    if (!folder) throw notFound(this.hasDatabase(database) ? `Table ${name}` : `Database ${database}`);
    const { columns, partitionKeys, iceberg } = await readFolderTable(folder);
    const keys = partitionKeys.map((key) => ({ name: key, type: 'string' }));
    return iceberg ? { Name: name, ...describeIceberg([...columns, ...keys], iceberg) } : shape(columns, keys);
  }

  async create(database: string, table: TableInput): Promise<void> {
    const file = this.#fileOf(database, table.Name);
    if (!file) throw notFound(`Database ${database}`);
    const provisioned = this.#provisioned(database)?.tables.some(({ name }) => name === table.Name);
    if (provisioned || this.#beingMade.has(file) || fs.existsSync(file)) {
      throw new ServiceError('AlreadyExistsException', 'Table already exists.');
    }
    this.#beingMade.add(file);
    try {
      const draft = path.join(this.#options.scratch, randomUUID());
      await fs.promises.writeFile(draft, JSON.stringify({ format: 1, created: Date.now(), table }));
      await moveDurably(draft, file);
    } finally {
      this.#beingMade.delete(file);
    }
  }

  async delete(database: string, name: string): Promise<void> {
    const file = this.#fileOf(database, name);
    if (!file || !fs.existsSync(file)) throw notFound(`Table ${name}`);
    const folder = path.dirname(file);
    fs.rmSync(folder, { recursive: true });
    await flushFolder(path.dirname(folder));
  }

  /** Those made through the API, in order. */
  listCreatedTables(database: string): string[] {
    if (!this.#provisioned(database)) throw notFound(`Database ${database}`);
    const folder = path.join(this.#options.folder, database);
    return namesIn(folder)
      .filter((name) => fs.existsSync(path.join(folder, name, TABLE_FILE)))
      .sort();
  }

  #provisioned(database: string): DatabaseSpec | undefined {
    return this.#options.databases.find(({ name }) => name === database);
  }

  #projectFolder(database: string, name: string): string | undefined {
    return subfolder(subfolder(this.#options.glueFolder, database), name);
  }

  /** A folder for each table, as a name of 255 characters leaves no room for an extension. */
  #fileOf(database: string, name: string): string | undefined {
    const possible = this.#provisioned(database) && /^\w{1,255}$/.test(name);
    return possible ? path.join(this.#options.folder, database, name, TABLE_FILE) : undefined;
  }

  #stored(database: string, name: string): z.infer<typeof storedTable> | undefined {
    const file = this.#fileOf(database, name);
    return file ? readStateFile(path.dirname(file), TABLE_FILE, storedTable) : undefined;
  }
}

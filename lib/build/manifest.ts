import type { Grant, QueueName } from '../../lambdas/aws/grants.ts';
import type { Catalog } from '../../lambdas/pipeline/catalog.ts';

/** A project's endpoints come from one module, so their functions share its bundle and differ by handler and role. */
export const PROJECT_BUNDLE = 'Project';

export interface FunctionSpec {
  /** Unique, in PascalCase: `GetReportsById`, `AdminKeys`, `Authorizer`. */
  readonly name: string;
  readonly description: string;
  /** The folder under `Build.directory` whose `index.mjs` holds the code. Functions may share one. */
  readonly bundle: string;
  /** The export of `index.mjs` that Lambda calls. */
  readonly handler: string;
  readonly grants: readonly Grant[];
  readonly memoryMb: number;
  /** The size of /tmp. By default Lambda's 512 MB. */
  readonly diskMb?: number;
  readonly timeoutSeconds: number;
  readonly consumes?: QueueName;
  /** Whether its code loads DuckDB, which on Lambda comes from a layer. */
  readonly duckDb?: boolean;
}

/** One method of one gateway resource. HEAD routes and the `ANY` catch-alls are listed like the others. */
export interface RouteSpec {
  readonly method: string;
  /** A gateway resource path: `/v1/reports/{id}`, `/{proxy+}`, `/`. */
  readonly path: string;
  readonly function: string;
}

export interface ScheduleSpec {
  readonly function: string;
  readonly everyMinutes: number;
}

/** One of the platform's existing Glue tables. */
export interface SourceTable {
  readonly database: string;
  readonly name: string;
}

/** All that the stack and the laptop runtime need to know about a project. */
export interface Manifest {
  readonly functions: readonly FunctionSpec[];
  /** The function that authorizes every route. */
  readonly authorizer: string;
  readonly routes: readonly RouteSpec[];
  readonly schedules: readonly ScheduleSpec[];
  /** Those that the model reads, each once. */
  readonly sourceTables: readonly SourceTable[];
  /** The features and capabilities that the project declares, for the operator's commands. */
  readonly features: readonly string[];
  readonly capabilities: readonly string[];
}

export interface Build {
  readonly directory: string;
  readonly manifest: Manifest;
  readonly catalog: Catalog;
  /** The folder of DuckDB's layer, which a stack needs if any function loads DuckDB. */
  readonly duckDbLayer?: string;
}

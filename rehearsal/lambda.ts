import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { ALLOW_LOOPBACK_VARIABLE, type AwsConnection, SETTINGS } from '../lambdas/aws/settings.ts';
import type { FunctionSpec } from '../lib/build/manifest.ts';
import { buildAwsEnvironment } from '../lib/local/environment.ts';
import { FunctionHost } from '../lib/local/function-host.ts';
import { callWithinPayloadLimit } from '../lib/local/functions.ts';
import { startProcessIsolate, startThreadIsolate } from '../lib/local/isolation.ts';
import { PACKAGE_ROOT } from '../lib/package-root.ts';
import type { DeployedFunction } from './deployed/functions.ts';

const WATCH_MODULE = path.join(PACKAGE_ROOT, 'rehearsal', 'watch.mjs');
/** The layer has DuckDB's binding for Lambda's arm64 only, so this machine's binding is put on NODE_PATH beside it. */
const LOCAL_BINDING = `@duckdb/node-bindings-${process.platform}-${process.arch}`;

/** One function as Lambda runs it: with its own bundle, layers and variables, and no memory shared with another. */
export class IsolatedLambda {
  readonly #spec: FunctionSpec;
  readonly #folder: string;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #hosts: FunctionHost[] = [];

  constructor(
    deployed: DeployedFunction,
    spec: FunctionSpec,
    connection: Required<AwsConnection>,
    parentFolder: string,
  ) {
    const { name, runtime, code, layers } = deployed;
    this.#spec = spec;
    this.#folder = fs.mkdtempSync(path.join(parentFolder, `${name}-`));
    const toImportSpecifier = (file: string): string => JSON.stringify(pathToFileURL(file).href);
    const entry = `import ${toImportSpecifier(WATCH_MODULE)};\nexport * from ${toImportSpecifier(path.join(code, 'index.mjs'))};\n`;
    fs.writeFileSync(this.#resolve('entry.mjs'), entry);
    fs.writeFileSync(this.#resolve('faults'), '');
    fs.mkdirSync(path.dirname(this.#resolve('native', LOCAL_BINDING)), { recursive: true });
    fs.symlinkSync(
      path.join(PACKAGE_ROOT, 'node_modules', LOCAL_BINDING),
      this.#resolve('native', LOCAL_BINDING),
      'junction',
    );

    const modules = [...layers.map((layer) => path.join(layer, 'nodejs', 'node_modules')), this.#resolve('native')];
    const watch = { name, runtime, settings: Object.values(SETTINGS), faultsFile: this.#resolve('faults') };
    this.#environment = {
      ...deployed.environment,
      ...buildAwsEnvironment(connection),
      AWS_LAMBDA_FUNCTION_NAME: name,
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(deployed.memoryMb),
      NODE_PATH: modules.join(path.delimiter),
      TZ: 'UTC',
      REHEARSAL_WATCH: JSON.stringify(watch),
      // A test's webhook receiver can only be on a loopback address.
      [ALLOW_LOOPBACK_VARIABLE]: process.env[ALLOW_LOOPBACK_VARIABLE] ?? 'false',
    };
  }

  invoke(event: unknown): Promise<unknown> {
    const code = { spec: this.#spec, url: pathToFileURL(this.#resolve('entry.mjs')).href };
    return callWithinPayloadLimit(this.#spec.name, event, (json) => this.#ensureHost().call(code, json));
  }

  /** Returns a message for each setting that the function has read and was not given. */
  faults(): string[] {
    return fs.readFileSync(this.#resolve('faults'), 'utf8').split('\n').filter(Boolean);
  }

  async close(): Promise<void> {
    for (const host of this.#hosts) {
      host.abandonMessages();
      host.retire();
    }
    await Promise.all(this.#hosts.map((host) => host.ended));
  }

  #ensureHost(): FunctionHost {
    const running = this.#hosts.find((host) => host.acceptsCalls);
    if (running) return running;
    const host = new FunctionHost(
      this.#spec.duckDb ? startProcessIsolate : startThreadIsolate,
      this.#environment,
      this.#folder,
    );
    this.#hosts.push(host);
    return host;
  }

  #resolve(...parts: string[]): string {
    return path.join(this.#folder, ...parts);
  }
}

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

const WATCH = path.join(PACKAGE_ROOT, 'rehearsal', 'watch.mjs');
/** The layer holds the binding for Lambda's arm64, and finds this machine's beside it. */
const OWN_BINDING = `@duckdb/node-bindings-${process.platform}-${process.arch}`;

/** One function as Lambda runs it: its own bundle, layers and variables, and no memory shared with another. */
export class IsolatedLambda {
  readonly #spec: FunctionSpec;
  readonly #folder: string;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #hosts: FunctionHost[] = [];

  constructor(deployed: DeployedFunction, spec: FunctionSpec, connection: Required<AwsConnection>, parent: string) {
    const { name, runtime, code, layers } = deployed;
    this.#spec = spec;
    this.#folder = fs.mkdtempSync(path.join(parent, `${name}-`));
    const quoted = (file: string): string => JSON.stringify(pathToFileURL(file).href);
    const entry = `import ${quoted(WATCH)};\nexport * from ${quoted(path.join(code, 'index.mjs'))};\n`;
    fs.writeFileSync(this.#at('entry.mjs'), entry);
    fs.writeFileSync(this.#at('faults'), '');
    fs.mkdirSync(path.dirname(this.#at('native', OWN_BINDING)), { recursive: true });
    fs.symlinkSync(path.join(PACKAGE_ROOT, 'node_modules', OWN_BINDING), this.#at('native', OWN_BINDING), 'junction');

    const modules = [...layers.map((layer) => path.join(layer, 'nodejs', 'node_modules')), this.#at('native')];
    const watch = { name, runtime, settings: Object.values(SETTINGS), faultsFile: this.#at('faults') };
    this.#environment = {
      ...deployed.environment,
      ...buildAwsEnvironment(connection),
      AWS_LAMBDA_FUNCTION_NAME: name,
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(deployed.memoryMb),
      NODE_PATH: modules.join(path.delimiter),
      TZ: 'UTC',
      REHEARSAL_WATCH: JSON.stringify(watch),
      // A test's webhook receiver can be nowhere else.
      [ALLOW_LOOPBACK_VARIABLE]: process.env[ALLOW_LOOPBACK_VARIABLE] ?? 'false',
    };
  }

  invoke(event: unknown): Promise<unknown> {
    const code = { spec: this.#spec, url: pathToFileURL(this.#at('entry.mjs')).href };
    return callWithinPayloadLimit(this.#spec.name, event, (json) => this.#host().call(code, json));
  }

  /** The settings that it has read and was not given. */
  faults(): string[] {
    return fs.readFileSync(this.#at('faults'), 'utf8').split('\n').filter(Boolean);
  }

  async close(): Promise<void> {
    for (const host of this.#hosts) {
      host.abandonMessages();
      host.retire();
    }
    await Promise.all(this.#hosts.map((host) => host.ended));
  }

  #host(): FunctionHost {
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

  #at(...parts: string[]): string {
    return path.join(this.#folder, ...parts);
  }
}

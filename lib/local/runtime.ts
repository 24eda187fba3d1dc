import fs from 'node:fs';
import type { RequestListener } from 'node:http';
import path from 'node:path';
import type { SignInConfig } from '../../lambdas/access/sign-in/config.ts';
import type { AwsConnection, Cloud } from '../../lambdas/aws/settings.ts';
import { BINARY_MEDIA_TYPES, GATEWAY_LOG_FORMAT, GATEWAY_RESPONSES } from '../blueprint/gateway.ts';
import type { DeploymentInfo } from '../blueprint/outputs.ts';
import type { BuildOptions } from '../build/build.ts';
import type { Manifest } from '../build/manifest.ts';
import { buildFunctionEnvironment } from './environment.ts';
import { startFunctions } from './functions.ts';
import type { GatewayDefinition } from './gateway/definition.ts';
import type { RequestSummary } from './gateway/request-summary.ts';
import { type GatewayOptions, startGateway } from './gateway/server.ts';
import type { Invoke } from './invocation.ts';
import { startIssuer } from './issuer/server.ts';
import { buildInNewFolder, RunningBuilds, removeFolder } from './running-builds.ts';
import type { Queues } from './services/sqs/queues.ts';
import { prepareStateFolder } from './state-folder.ts';

export type { RequestSummary };

export interface RuntimeOptions {
  readonly project: string;
  readonly stateDir: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** Another issuer than the runtime's own, or another URL for browsers than the gateway's. */
  readonly signIn?: Partial<SignInConfig> | undefined;
  /** False leaves the scheduled jobs to whoever calls `invoke`. By default they run. */
  readonly schedules?: boolean;
  readonly onRequest?: (line: RequestSummary) => void;
  /** Called for the first build, and for each reload. */
  readonly onWarnings?: BuildOptions['onWarnings'];
  /** Given the services' endpoint and listener, gives the endpoint that functions use instead. `Runtime.cloud` stays direct. */
  readonly via?: (endpoint: string, serve: RequestListener) => Promise<string>;
}

export interface Runtime {
  readonly url: string;
  /** Where the development issuer listens. */
  readonly issuerUrl: string;
  readonly cloud: Cloud & { readonly connection: Required<AwsConnection> };
  readonly info: DeploymentInfo;
  readonly manifest: Manifest;
  readonly invoke: Invoke;
  readonly queues: Pick<Queues, 'held'>;
  /**
   * Builds the project as it now is and serves that, while requests in flight finish on the build that they began on.
   * If the build fails, it throws and nothing has changed.
   */
  reload(): Promise<void>;
  /** Answers the requests in flight, then stops everything. */
  close(): Promise<void>;
}

type Closer = () => Promise<void>;

export function buildGatewayDefinition({ routes, authorizer }: Manifest): GatewayDefinition {
  const blueprint = { responses: GATEWAY_RESPONSES, binaryMediaTypes: BINARY_MEDIA_TYPES };
  return { routes, authorizer, ...blueprint, logFormat: GATEWAY_LOG_FORMAT };
}

async function buildBesideServices(
  { project, stateDir, onWarnings }: RuntimeOptions,
  builds: string,
  closers: Closer[],
) {
  // Until the services hold the state folder's lock, the builds that are there may be a running `dev`'s.
  fs.mkdirSync(builds, { recursive: true });
  const others = fs.readdirSync(builds);

  const building = buildInNewFolder(builds, project, onWarnings).then((build) => {
    closers.push(() => removeFolder(build.directory));
    return build;
  });
  // Imported only now, so that the SDK loads while esbuild's own process works.
  const starting = import('./services/index.ts').then(async ({ startServices }) => {
    const services = await startServices({ stateDir, project });
    closers.push(() => services.close());
    await Promise.all(others.map((name) => removeFolder(path.join(builds, name))));
    return services;
  });
  await Promise.allSettled([starting, building]);
  return { services: await starting, build: await building };
}

/** Adds to each line where its response contradicts the OpenAPI of the build that is being served. */
async function checkingOutputs(
  report: (line: RequestSummary) => void,
  releases: RunningBuilds,
): Promise<GatewayOptions['onRequest']> {
  const { findMismatches } = await import('./output-check.ts');
  return (line, { method, resource }, { status, body }) => {
    const mismatches = status < 300 ? findMismatches(releases.current.catalog, `${method} ${resource}`, body) : [];
    report({ ...line, mismatches });
  };
}

async function start(options: RuntimeOptions, closers: Closer[], close: Closer): Promise<Runtime> {
  prepareStateFolder(options.stateDir);
  const builds = path.join(options.stateDir, 'builds');
  const { services, build } = await buildBesideServices(options, builds, closers);
  const { connection, settings, auditWorkgroup } = services;
  const cloud: Runtime['cloud'] = { connection, setting: (name) => settings[name] };

  const endpoint = (await options.via?.(connection.endpoint, services.serve)) ?? connection.endpoint;
  const environment = buildFunctionEnvironment({ ...connection, endpoint }, settings);
  const releases = new RunningBuilds(build, (each) => startFunctions(each, environment, options));
  closers.push(() => releases.close());
  closers.push(services.queues.deliverTo(build.manifest, (name, event) => releases.current.invoke(name, event)));

  const { GatewayLogWriter } = await import('./gateway/log-writer.ts');
  const log = new GatewayLogWriter(cloud, services.gatewayLogStream);
  closers.push(() => log.close());

  const { port } = options;
  const onRequest = options.onRequest && (await checkingOutputs(options.onRequest, releases));
  const writeLog = (record: string): void => log.write(record);
  const definition = buildGatewayDefinition(build.manifest);
  const gateway = await startGateway({ definition, invoke: releases.current.invoke, port, writeLog, onRequest });
  closers.push(() => gateway.close());

  const issuer = await startIssuer(options.signIn?.url ?? gateway.url);
  closers.push(() => issuer.close());
  services.secrets.put(settings.signInSecret, JSON.stringify({ ...issuer.config, ...options.signIn }));

  let reloading: Promise<unknown> = Promise.resolve();
  closers.push(async () => void (await reloading));

  const { url } = gateway;
  return {
    url,
    issuerUrl: issuer.url,
    cloud,
    get manifest() {
      return releases.current.manifest;
    },
    get info(): DeploymentInfo {
      const { features, capabilities } = releases.current.manifest;
      return { format: 1, url, settings, auditWorkgroup, features, capabilities };
    },
    invoke: (name, event) => releases.current.invoke(name, event),
    queues: services.queues,
    reload() {
      if (closers.length === 0) return Promise.reject(new Error('The runtime has been stopped'));
      // In turn, so that a slow build never replaces a later one.
      const reloaded = reloading.then(async () => {
        const next = await buildInNewFolder(builds, options.project, options.onWarnings);
        releases.replace(next, ({ manifest, invoke }) => gateway.redeploy(buildGatewayDefinition(manifest), invoke));
      });
      reloading = reloaded.catch(() => {});
      return reloaded;
    },
    close,
  };
}

/** A whole deployment in this process: the gateway, the project's functions, and the services behind them. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const closers: Closer[] = [];
  const close = async (): Promise<void> => {
    for (const closer of closers.splice(0).reverse()) await closer();
  };
  try {
    return await start(options, closers, close);
  } catch (error) {
    await close();
    throw error;
  }
}

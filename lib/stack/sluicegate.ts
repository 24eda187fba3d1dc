import path from 'node:path';
import { Annotations, Stack } from 'aws-cdk-lib';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { refuseUnknownKeys } from '../../lambdas/base/declarations.ts';
import { buildForAwsSync } from '../build/build-sync.ts';
import { type Manifest, PROJECT_BUNDLE } from '../build/manifest.ts';
import { readCdkSettings } from '../cdk-settings.ts';
import type { Functions } from './api/functions.ts';
import { addDeployment, type DeploymentProps } from './deployment.ts';
import { OPTION_NAMES, parseDeploymentOptions } from './options.ts';

export interface SluicegateProps extends Omit<DeploymentProps, 'name' | 'build'> {
  /** The folder that holds `sluicegate.config.ts`, `model/` or both. */
  readonly project: string;
  /**
   * The API stack's name, which the operator's commands take as `--stack`. A new name makes a new, empty deployment.
   * @default - the construct's id
   */
  readonly name?: string;
}

/** One deployment of a project, as two stacks. Its scope is an App or a Stage. */
export class Sluicegate extends Construct {
  /** The tables, buckets and access log. */
  readonly dataStack: Stack;
  /** The gateway and the functions. */
  readonly apiStack: Stack;
  /** Where tenants call the API, with no trailing slash. */
  readonly url: string;
  private readonly functions: Functions;
  private readonly manifest: Manifest;

  constructor(scope: Construct, id: string, { project, name = id, ...given }: SluicegateProps) {
    super(scope, id);
    if (typeof project !== 'string' || project === '') throw new Error('The prop project: must be a folder');
    if (this.node.scopes.some(Stack.isStack)) throw new Error(`${id} makes stacks, so it goes in an App or a Stage`);
    refuseUnknownKeys('Sluicegate', given, ['project', 'name', 'env', ...OPTION_NAMES]);
    const options = { ...given, ...parseDeploymentOptions(given, 'The prop') };
    // The services' flags decide what our resources look like, so they must not vary with the app. Core's are the app's.
    for (const [flag, value] of Object.entries(readCdkSettings().context)) {
      if (flag.startsWith('@aws-cdk/aws-')) this.node.setContext(flag, value);
    }
    const build = buildForAwsSync(path.resolve(project));
    const { data, api } = addDeployment(this, { ...options, name, build });
    for (const key of OPTION_NAMES.filter((each) => !(each in given) && this.node.tryGetContext(each) !== undefined)) {
      const message = `The context value ${key} has no effect on the Sluicegate construct. Pass it as a prop.`;
      Annotations.of(api).addWarningV2(`sluicegate:context:${key}`, message);
    }
    this.dataStack = data;
    this.apiStack = api;
    this.url = api.url;
    this.functions = api.functions;
    this.manifest = build.manifest;
  }

  /**
   * The function behind one of the project's routes, such as `GET /v1/invoices/{id}`, to grant it your own resources
   * and set its variables. No other route shares its role.
   */
  endpoint(route: string): Lambda {
    const { functions, routes } = this.manifest;
    const own = new Set(functions.filter(({ bundle }) => bundle === PROJECT_BUNDLE).map(({ name }) => name));
    const declared = routes.filter((each) => own.has(each.function) && each.method !== 'HEAD');
    const found = declared.find(({ method, path }) => `${method} ${path}` === route);
    if (found) return this.functions.getFunction(found.function);
    const known = declared.map(({ method, path }) => `${method} ${path}`).join(', ');
    throw new Error(`The project does not declare ${route}. It has ${known || 'no endpoints'}`);
  }
}

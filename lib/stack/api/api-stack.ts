import { type Environment, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Build } from '../../build/manifest.ts';
import { allowKeyUse, createKeyPolicy, type EncryptionOptions } from '../data/customer-key.ts';
import type { DataStackExports } from '../data/exports.ts';
import type { IdentityOptions } from '../identity/options.ts';
import { Monitoring, type MonitoringOptions } from '../monitoring/monitoring.ts';
import { addEdge, type EdgeOptions } from './edge.ts';
import { Functions } from './functions.ts';
import { Gateway } from './gateway.ts';
import { OperatorPolicy } from './operator-policy.ts';
import { addOutputs } from './outputs.ts';
import { Schedules } from './schedules.ts';
import { SignIn } from './sign-in.ts';
import { type SourceStorageOptions, SourceTableAccess } from './sources.ts';

export interface ApiStackProps
  extends EdgeOptions,
    EncryptionOptions,
    IdentityOptions,
    MonitoringOptions,
    SourceStorageOptions {
  readonly build: Build;
  readonly env?: Environment;
  readonly stores: DataStackExports;
}

/** The gateway and its functions. It holds no tenant's data, so it can be deleted and deployed again. */
export class ApiStack extends Stack {
  /** Where tenants call the API, with no trailing slash. */
  readonly url: string;
  readonly functions: Functions;

  constructor(scope: Construct, id: string, props: ApiStackProps) {
    const { build, env, stores, sourceLocations, sourceKeys, encryptionKey, corsOrigins } = props;
    // Indentation would count against the 1 MB that a template may take.
    super(scope, id, { stackName: id, env, description: 'Sluicegate: the API', suppressTemplateIndentation: true });
    const { manifest } = build;

    const sources = new SourceTableAccess(this, 'Sources', {
      tables: manifest.sourceTables,
      sourceLocations,
      sourceKeys,
    });
    const granted = {
      stack: this,
      stores,
      sources,
      keyPolicyArn: encryptionKey && createKeyPolicy(this, encryptionKey).managedPolicyArn,
    };
    const functions = new Functions(this, 'Functions', { build, granted });
    const gateway = new Gateway(this, 'Gateway', {
      manifest,
      functions,
      logStreamArn: stores.gatewayStreamArn,
      cors: Boolean(corsOrigins?.length),
    });
    this.url = addEdge(this, { ...props, gateway, manifest, functions });
    new SignIn(this, 'SignIn', { ...props, stageUrl: gateway.url, stores });
    new Schedules(this, 'Schedules', { schedules: manifest.schedules, functions });
    const watched = manifest.functions.map(({ name }) => functions.getFunction(name));
    const jobs = Object.fromEntries(
      manifest.schedules.map((job) => [job.function, functions.getFunction(job.function).functionName]),
    );
    new Monitoring(this, 'Monitoring', { ...props, functions: watched, jobs, logGroup: functions.logGroup });
    const operatorPolicy = new OperatorPolicy(this, 'OperatorPolicy', granted);
    if (encryptionKey) operatorPolicy.addStatements(allowKeyUse(this, encryptionKey));
    addOutputs(this, { url: this.url, manifest, stores, operatorPolicy });
    this.functions = functions;
  }
}

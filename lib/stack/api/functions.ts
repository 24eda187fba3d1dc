import path from 'node:path';
import { Duration, Size } from 'aws-cdk-lib';
import {
  ApplicationLogLevel,
  Architecture,
  Code,
  type ILayerVersion,
  Function as Lambda,
  LayerVersion,
  LoggingFormat,
  Runtime,
  SystemLogLevel,
} from 'aws-cdk-lib/aws-lambda';
import { type ILogGroup, LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { requiredSettings } from '../../../lambdas/aws/grants.ts';
import { SETTINGS } from '../../../lambdas/aws/settings.ts';
import { QUEUES } from '../../blueprint/queues.ts';
import type { Build, FunctionSpec } from '../../build/manifest.ts';
import { suppressNagRule } from '../checks.ts';
import { createFunctionRole } from './function-role.ts';
import type { GrantTargets } from './permissions.ts';

const RUNTIME = Runtime.NODEJS_24_X;
const ARCHITECTURE = Architecture.ARM_64;

export interface FunctionsProps {
  readonly build: Build;
  readonly granted: GrantTargets;
}

/**
 * A function and a role for each entry of the manifest. A stack holds 500 resources, so each entry gets just those
 * two: its policy is inline, and all share one log group.
 */
export class Functions extends Construct {
  readonly logGroup: ILogGroup;
  private readonly byName = new Map<string, Lambda>();

  constructor(scope: Construct, id: string, { build, granted }: FunctionsProps) {
    super(scope, id);
    const logGroup = new LogGroup(this, 'shared-logs', { retention: RetentionDays.ONE_MONTH });
    this.logGroup = logGroup;
    const needsDuckDb = build.manifest.functions.some((spec) => spec.duckDb);
    const duckDb = needsDuckDb ? [duckDbLayer(this, build)] : [];
    for (const spec of build.manifest.functions) {
      const code = Code.fromAsset(path.join(build.directory, spec.bundle));
      const parts = { code, logGroup, granted, layers: spec.duckDb ? duckDb : undefined };
      this.byName.set(spec.name, createFunction(new Construct(this, spec.name), spec, parts));
    }
  }

  getFunction(name: string): Lambda {
    const found = this.byName.get(name);
    if (!found) throw new Error(`The manifest uses the function ${name} and does not define it`);
    return found;
  }
}

function duckDbLayer(scope: Construct, build: Build): ILayerVersion {
  if (!build.duckDbLayer) throw new Error('Some functions load DuckDB, and the build has no layer of it');
  return new LayerVersion(scope, 'duckdb-layer', {
    description: 'Sluicegate: DuckDB',
    code: Code.fromAsset(build.duckDbLayer),
    compatibleRuntimes: [RUNTIME],
    compatibleArchitectures: [ARCHITECTURE],
  });
}

function createFunction(
  scope: Construct,
  spec: FunctionSpec,
  {
    code,
    logGroup,
    granted,
    layers,
  }: { code: Code; logGroup: ILogGroup; granted: GrantTargets; layers?: ILayerVersion[] },
): Lambda {
  const { settings, queueArns } = granted.stores;
  const role = createFunctionRole(scope, spec, logGroup, granted);
  const lambda = new Lambda(scope, 'Default', {
    description: spec.description,
    runtime: RUNTIME,
    architecture: ARCHITECTURE,
    code,
    layers,
    handler: `index.${spec.handler}`,
    memorySize: spec.memoryMb,
    ephemeralStorageSize: spec.diskMb ? Size.mebibytes(spec.diskMb) : undefined,
    timeout: Duration.seconds(spec.timeoutSeconds),
    environment: Object.fromEntries(
      spec.grants.flatMap(requiredSettings).map((name) => [SETTINGS[name], settings[name]]),
    ),
    role,
    logGroup,
    loggingFormat: LoggingFormat.JSON,
    // The metrics are drawn from lines of this level. Lambda's own lines for each invocation would outweigh them.
    applicationLogLevelV2: ApplicationLogLevel.INFO,
    systemLogLevelV2: SystemLogLevel.WARN,
  });
  suppressNagRule(
    lambda,
    'L1',
    'The runtime is pinned to the one that the bundles are built for, which is supported until 2028.',
  );
  if (spec.consumes) {
    // A bound on the poller. Reserved concurrency would fail the deploy in a new account.
    const maxConcurrency = QUEUES[spec.consumes].concurrency;
    lambda.addEventSourceMapping('Queue', { eventSourceArn: queueArns[spec.consumes], batchSize: 1, maxConcurrency });
  }
  return lambda;
}

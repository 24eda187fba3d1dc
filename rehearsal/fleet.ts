import type { QueueName } from '../lambdas/aws/grants.ts';
import { QUEUES } from '../lib/blueprint/queues.ts';
import type { FunctionSpec } from '../lib/build/manifest.ts';
import type { Invoke } from '../lib/local/invocation.ts';
import type { DeployedFunction } from './deployed/functions.ts';
import type { IamEnforcer } from './iam/enforcer.ts';
import { IsolatedLambda } from './lambda.ts';
import type { RehearsalLog } from './rehearsal-log.ts';

export interface FunctionFleetOptions {
  readonly functions: readonly DeployedFunction[];
  /** Each queue's URL, by its name in the code. */
  readonly queues: Readonly<Record<string, string>>;
  readonly folder: string;
  readonly rehearsalLog: RehearsalLog;
  readonly iam: IamEnforcer;
}

export interface FunctionFleet {
  readonly specs: readonly FunctionSpec[];
  readonly invoke: Invoke;
  /** Stops the functions, and records a fault for each setting that one of them read and was not given. */
  close(): Promise<void>;
}

function toFunctionSpec(deployed: DeployedFunction, queues: FunctionFleetOptions['queues']): FunctionSpec {
  const { name, handler, memoryMb, timeoutSeconds, queueArn, layers } = deployed;
  const queueUrlSuffix = queueArn?.replace(/.*:/, '/');
  const consumes = (Object.keys(QUEUES) as QueueName[]).find(
    (queue) => queueUrlSuffix && queues[queue]?.endsWith(queueUrlSuffix),
  );
  const duckDb = layers.length > 0;
  return { name, description: name, bundle: name, grants: [], handler, memoryMb, timeoutSeconds, consumes, duckDb };
}

/** Prepares all of a deployment's functions, each behind its own IAM proxy. A function starts at its first call. */
export async function startFunctionFleet(options: FunctionFleetOptions): Promise<FunctionFleet> {
  const { functions, queues, folder, rehearsalLog, iam } = options;
  const members = await Promise.all(
    functions.map(async (deployed) => {
      const spec = toFunctionSpec(deployed, queues);
      const connection = await iam.connectAsFunction(deployed);
      return { spec, lambda: new IsolatedLambda(deployed, spec, connection, folder) };
    }),
  );
  let closed = false;
  return {
    specs: members.map(({ spec }) => spec),
    async invoke(name, event) {
      const member = members.find(({ spec }) => spec.name === name);
      if (!member) throw new Error(`There is no function ${name}`);
      if (closed) throw new Error('The functions have been stopped');
      rehearsalLog.reached.add(name);
      return member.lambda.invoke(event);
    },
    async close() {
      closed = true;
      await Promise.all(members.map(({ lambda }) => lambda.close()));
      for (const fault of members.flatMap(({ lambda }) => lambda.faults())) rehearsalLog.faults.add(fault);
    },
  };
}

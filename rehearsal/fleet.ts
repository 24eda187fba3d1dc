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
  readonly ledger: RehearsalLog;
  readonly authority: IamEnforcer;
}

export interface FunctionFleet {
  readonly specs: readonly FunctionSpec[];
  readonly invoke: Invoke;
  /** Also puts the settings that functions missed into the ledger. */
  close(): Promise<void>;
}

function specOf(deployed: DeployedFunction, queues: FunctionFleetOptions['queues']): FunctionSpec {
  const { name, handler, memoryMb, timeoutSeconds, queueArn, layers } = deployed;
  const ending = queueArn?.replace(/.*:/, '/');
  const consumes = (Object.keys(QUEUES) as QueueName[]).find((queue) => ending && queues[queue]?.endsWith(ending));
  const running = { handler, memoryMb, timeoutSeconds, consumes, duckDb: layers.length > 0 };
  return { name, description: name, bundle: name, grants: [], ...running };
}

/** All of a deployment's functions, each behind its own checkpoint. One starts at its first call. */
export async function startFunctionFleet(options: FunctionFleetOptions): Promise<FunctionFleet> {
  const { functions, queues, folder, ledger, authority } = options;
  const members = await Promise.all(
    functions.map(async (deployed) => {
      const spec = specOf(deployed, queues);
      return { spec, lambda: new IsolatedLambda(deployed, spec, await authority.connectAsFunction(deployed), folder) };
    }),
  );
  let closed = false;
  return {
    specs: members.map(({ spec }) => spec),
    async invoke(name, event) {
      const member = members.find(({ spec }) => spec.name === name);
      if (!member) throw new Error(`There is no function ${name}`);
      if (closed) throw new Error('The functions have been stopped');
      ledger.reached.add(name);
      return member.lambda.invoke(event);
    },
    async close() {
      closed = true;
      await Promise.all(members.map(({ lambda }) => lambda.close()));
      for (const fault of members.flatMap(({ lambda }) => lambda.faults())) ledger.faults.add(fault);
    },
  };
}

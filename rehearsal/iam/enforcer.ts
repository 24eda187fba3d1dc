import type { AwsConnection } from '../../lambdas/aws/settings.ts';
import type { Provisioning } from '../../lib/local/services/provisioning.ts';
import type { DeployedFunction } from '../deployed/functions.ts';
import type { DeployedGateway } from '../deployed/gateway.ts';
import { readSecrets, readStreams } from '../deployed/stores.ts';
import type { RehearsalLog } from '../rehearsal-log.ts';
import type { Assembly } from '../template/assembly.ts';
import { AthenaAccess } from './athena.ts';
import { IamPrincipal } from './principal.ts';
import { type IamProxy, startIamProxy } from './proxy.ts';
import type { AccountLookups } from './required-permissions.ts';
import { createRoleWithPolicy, type IamRole, readRoles } from './roles.ts';
import { firehoseServicePermissions, lambdaServicePermissions } from './services.ts';

export interface IamEnforcerOptions {
  readonly assembly: Assembly;
  readonly rehearsalLog: RehearsalLog;
  readonly tables: Provisioning['tables'];
  /** A connection straight to the stand-ins, which no policy is applied to. */
  readonly connection: Required<AwsConnection>;
  /** The URL to which allowed calls are forwarded. */
  readonly upstreamUrl: string;
}

/** IAM for one deployment. It gives each caller an endpoint of its own, which enforces that caller's policies. */
export class IamEnforcer {
  readonly #options: IamEnforcerOptions;
  readonly #roles: readonly IamRole[];
  readonly #athena: AthenaAccess;
  readonly #account: AccountLookups;
  readonly #proxies: IamProxy[] = [];

  constructor(options: IamEnforcerOptions) {
    const { assembly, connection, tables } = options;
    const secrets = readSecrets(assembly);
    this.#options = options;
    this.#roles = readRoles(assembly);
    this.#athena = new AthenaAccess(assembly, connection);
    this.#account = {
      findPartitionKey: (table) => tables.find(({ name }) => name === table)?.keys.partition,
      secretArn: (id) => secrets.get(id) ?? id,
      athenaPermissions: (operation, input) => this.#athena.requiredPermissions(operation, input),
    };
  }

  /** Records a fault for each thing that API Gateway or Firehose must do and that its role does not allow. */
  checkServices({ calls }: DeployedGateway): void {
    for (const { target, roleArn } of calls) {
      const permission = { action: 'lambda:InvokeFunction', resource: target.arn };
      this.#assumeRole('API Gateway', 'apigateway', roleArn).checkPermissions([permission]);
    }
    for (const stream of readStreams(this.#options.assembly)) {
      this.#assumeRole('Firehose', 'firehose', stream.roleArn).checkPermissions(firehoseServicePermissions(stream));
    }
  }

  connectAsFunction(deployed: DeployedFunction): Promise<Required<AwsConnection>> {
    const principal = this.#assumeRole(deployed.name, 'lambda', deployed.roleArn);
    principal.checkPermissions(lambdaServicePermissions(deployed));
    return this.#connect(principal);
  }

  /** Connects as a person who has this one managed policy and nothing else. */
  connectWithPolicy(name: string, policyArn: string): Promise<Required<AwsConnection>> {
    const role = createRoleWithPolicy(this.#options.assembly, policyArn);
    return this.#connect(new IamPrincipal(name, role, this.#options.rehearsalLog));
  }

  close(): void {
    for (const proxy of this.#proxies) proxy.close();
    this.#athena.close();
  }

  #assumeRole(name: string, service: string, roleArn: string): IamPrincipal {
    const role = this.#roles.find(({ arn, trusts }) => arn === roleArn && trusts.includes(`${service}.amazonaws.com`));
    if (!role) throw new Error(`${name} cannot assume ${roleArn}`);
    return new IamPrincipal(name, role, this.#options.rehearsalLog);
  }

  async #connect(principal: IamPrincipal): Promise<Required<AwsConnection>> {
    const { rehearsalLog, upstreamUrl, connection } = this.#options;
    const proxy = await startIamProxy({ principal, account: this.#account, rehearsalLog, upstreamUrl });
    this.#proxies.push(proxy);
    return { ...connection, endpoint: proxy.endpoint };
  }
}

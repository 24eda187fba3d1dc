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
  readonly ledger: RehearsalLog;
  readonly tables: Provisioning['tables'];
  /** Straight to the stand-ins. */
  readonly connection: Required<AwsConnection>;
  /** Where allowed calls go on to. */
  readonly services: string;
}

/** IAM for one deployment. It gives each caller an endpoint at which that caller's policy holds. */
export class IamEnforcer {
  readonly #options: IamEnforcerOptions;
  readonly #roles: readonly IamRole[];
  readonly #athena: AthenaAccess;
  readonly #account: AccountLookups;
  readonly #checkpoints: IamProxy[] = [];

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

  /** Notes a fault for each thing that API Gateway or Firehose must do and may not. */
  checkServices({ calls }: DeployedGateway): void {
    for (const { target, roleArn } of calls) {
      const need = { action: 'lambda:InvokeFunction', resource: target.arn };
      this.#assume('API Gateway', 'apigateway', roleArn).checkPermissions([need]);
    }
    for (const stream of readStreams(this.#options.assembly)) {
      this.#assume('Firehose', 'firehose', stream.roleArn).checkPermissions(firehoseServicePermissions(stream));
    }
  }

  connectAsFunction(deployed: DeployedFunction): Promise<Required<AwsConnection>> {
    const principal = this.#assume(deployed.name, 'lambda', deployed.roleArn);
    principal.checkPermissions(lambdaServicePermissions(deployed));
    return this.#open(principal);
  }

  /** For a person who has one managed policy and nothing else. */
  connectWithPolicy(name: string, policyArn: string): Promise<Required<AwsConnection>> {
    return this.#open(
      new IamPrincipal(name, createRoleWithPolicy(this.#options.assembly, policyArn), this.#options.ledger),
    );
  }

  close(): void {
    for (const checkpoint of this.#checkpoints) checkpoint.close();
    this.#athena.close();
  }

  #assume(name: string, service: string, roleArn: string): IamPrincipal {
    const role = this.#roles.find(({ arn, trusts }) => arn === roleArn && trusts.includes(`${service}.amazonaws.com`));
    if (!role) throw new Error(`${name} cannot assume ${roleArn}`);
    return new IamPrincipal(name, role, this.#options.ledger);
  }

  async #open(principal: IamPrincipal): Promise<Required<AwsConnection>> {
    const { ledger, services, connection } = this.#options;
    const checkpoint = await startIamProxy({ principal, account: this.#account, ledger, services });
    this.#checkpoints.push(checkpoint);
    return { ...connection, endpoint: checkpoint.endpoint };
  }
}

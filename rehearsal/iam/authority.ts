import type { Connection } from '../../lambdas/aws/settings.ts';
import type { Provisioning } from '../../lib/local/services/provisioning.ts';
import type { DeployedFunction } from '../deployed/functions.ts';
import type { DeployedGateway } from '../deployed/gateway.ts';
import { secretsIn, streamsIn } from '../deployed/stores.ts';
import type { Ledger } from '../ledger.ts';
import type { Assembly } from '../template/assembly.ts';
import { AthenaAccess } from './athena.ts';
import { type Checkpoint, openCheckpoint } from './checkpoint.ts';
import type { Account } from './needs.ts';
import { Principal } from './principal.ts';
import { holderOf, type Role, rolesIn } from './roles.ts';
import { needsToDeliver, needsToHost } from './services.ts';

export interface AuthorityOptions {
  readonly assembly: Assembly;
  readonly ledger: Ledger;
  readonly tables: Provisioning['tables'];
  /** Straight to the stand-ins. */
  readonly connection: Required<Connection>;
  /** Where allowed calls go on to. */
  readonly services: string;
}

/** IAM for one deployment. It gives each caller an endpoint at which that caller's policy holds. */
export class Authority {
  readonly #options: AuthorityOptions;
  readonly #roles: readonly Role[];
  readonly #athena: AthenaAccess;
  readonly #account: Account;
  readonly #checkpoints: Checkpoint[] = [];

  constructor(options: AuthorityOptions) {
    const { assembly, connection, tables } = options;
    const secrets = secretsIn(assembly);
    this.#options = options;
    this.#roles = rolesIn(assembly);
    this.#athena = new AthenaAccess(assembly, connection);
    this.#account = {
      partitionKeyOf: (table) => tables.find(({ name }) => name === table)?.keys.partition,
      secretArn: (id) => secrets.get(id) ?? id,
      athenaNeeds: (operation, input) => this.#athena.needs(operation, input),
    };
  }

  /** Notes a fault for each thing that API Gateway or Firehose must do and may not. */
  checkServices({ calls }: DeployedGateway): void {
    for (const { target, roleArn } of calls) {
      const need = { action: 'lambda:InvokeFunction', resource: target.arn };
      this.#assume('API Gateway', 'apigateway', roleArn).refusalOf([need]);
    }
    for (const stream of streamsIn(this.#options.assembly)) {
      this.#assume('Firehose', 'firehose', stream.roleArn).refusalOf(needsToDeliver(stream));
    }
  }

  forFunction(deployed: DeployedFunction): Promise<Required<Connection>> {
    const principal = this.#assume(deployed.name, 'lambda', deployed.roleArn);
    principal.refusalOf(needsToHost(deployed));
    return this.#open(principal);
  }

  /** For a person who has one managed policy and nothing else. */
  forHolder(name: string, policyArn: string): Promise<Required<Connection>> {
    return this.#open(new Principal(name, holderOf(this.#options.assembly, policyArn), this.#options.ledger));
  }

  close(): void {
    for (const checkpoint of this.#checkpoints) checkpoint.close();
    this.#athena.close();
  }

  #assume(name: string, service: string, roleArn: string): Principal {
    const role = this.#roles.find(({ arn, trusts }) => arn === roleArn && trusts.includes(`${service}.amazonaws.com`));
    if (!role) throw new Error(`${name} cannot assume ${roleArn}`);
    return new Principal(name, role, this.#options.ledger);
  }

  async #open(principal: Principal): Promise<Required<Connection>> {
    const { ledger, services, connection } = this.#options;
    const checkpoint = await openCheckpoint({ principal, account: this.#account, ledger, services });
    this.#checkpoints.push(checkpoint);
    return { ...connection, endpoint: checkpoint.endpoint };
  }
}

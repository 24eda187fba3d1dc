import { ManagedPolicy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { WRITE_LOG_GRANTS } from '../../../lambdas/audit/log-writer.ts';
import { type Grant, tableGrant } from '../../../lambdas/aws/grants.ts';
import { MIGRATE_GRANTS } from '../../../lambdas/records/migrator.ts';
import { type GrantTargets, toIamPermissions } from './permissions.ts';

const OPERATOR_GRANTS: readonly Grant[] = [
  tableGrant('control', ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem'], '*'),
  { kind: 'invite' },
  ...MIGRATE_GRANTS,
  ...WRITE_LOG_GRANTS,
];

/**
 * The policy for people who run `sluicegate org` or `migrate` with `--stack NAME`. It lets them find the deployment,
 * change tenants, invite owners, migrate records, and write those changes to the access log.
 */
export class OperatorPolicy extends ManagedPolicy {
  constructor(scope: Construct, id: string, grantTargets: GrantTargets) {
    super(scope, id, {
      description: 'Sluicegate: create and change tenants, and mint their admin keys',
      statements: [
        new PolicyStatement({ actions: ['cloudformation:DescribeStacks'], resources: [grantTargets.stack.stackId] }),
        ...toIamPermissions(OPERATOR_GRANTS, grantTargets).statements,
      ],
    });
  }
}

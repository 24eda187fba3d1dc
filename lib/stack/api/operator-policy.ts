import { ManagedPolicy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { WRITE_LOG_GRANTS } from '../../../lambdas/audit/log-writer.ts';
import { type Grant, tableGrant } from '../../../lambdas/aws/grants.ts';
import { type GrantTargets, toIamPermissions } from './permissions.ts';

const GRANTS: readonly Grant[] = [
  tableGrant('control', ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem'], '*'),
  { kind: 'invite' },
  ...WRITE_LOG_GRANTS,
];

/** What `sluicegate org … --stack NAME` needs: to find the deployment, change tenants, invite owners, and log that it did. */
export class OperatorPolicy extends ManagedPolicy {
  constructor(scope: Construct, id: string, granted: GrantTargets) {
    super(scope, id, {
      description: 'Sluicegate: create and change tenants, and mint their admin keys',
      statements: [
        new PolicyStatement({ actions: ['cloudformation:DescribeStacks'], resources: [granted.stack.stackId] }),
        ...toIamPermissions(GRANTS, granted).statements,
      ],
    });
  }
}

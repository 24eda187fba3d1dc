// These are the permissions that AWS's own services use in a role. No stand-in makes such calls, so they are listed
// here.
import type { DeployedFunction } from '../deployed/functions.ts';
import type { DeployedStream } from '../deployed/stores.ts';
import { bucketArn, buildArn } from '../template/physical.ts';
import type { RequiredPermission } from './policy.ts';

const permissionsOn = (service: string, actions: readonly string[], resource: string): RequiredPermission[] =>
  actions.map((action) => ({ action: `${service}:${action}`, resource }));

/** Lambda writes a function's log, and polls its queue, in the function's role. */
export function lambdaServicePermissions({ logGroup, queueArn }: DeployedFunction): RequiredPermission[] {
  return [
    ...permissionsOn(
      'logs',
      ['CreateLogStream', 'PutLogEvents'],
      buildArn('logs', `log-group:${logGroup}:log-stream:any`),
    ),
    ...(queueArn ? permissionsOn('sqs', ['ReceiveMessage', 'DeleteMessage', 'GetQueueAttributes'], queueArn) : []),
  ];
}

/** Firehose writes files under both of a stream's prefixes. */
export function firehoseServicePermissions({ bucket, prefix, errorPrefix }: DeployedStream): RequiredPermission[] {
  return [prefix, errorPrefix].flatMap((folder) =>
    permissionsOn('s3', ['PutObject'], bucketArn(`${bucket}/${folder.replace(/!\{[^}]*\}/g, 'any')}file.gz`)),
  );
}

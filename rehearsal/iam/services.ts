// What AWS's own services do in a role, which no stand-in asks leave for.
import type { DeployedFunction } from '../deployed/functions.ts';
import type { DeployedStream } from '../deployed/stores.ts';
import { bucketArn, buildArn } from '../template/physical.ts';
import type { RequiredPermission } from './policy.ts';

const each = (service: string, actions: readonly string[], resource: string): RequiredPermission[] =>
  actions.map((action) => ({ action: `${service}:${action}`, resource }));

/** Lambda writes a function's log, and polls its queue. */
export function lambdaServicePermissions({ logGroup, queueArn }: DeployedFunction): RequiredPermission[] {
  return [
    ...each('logs', ['CreateLogStream', 'PutLogEvents'], buildArn('logs', `log-group:${logGroup}:log-stream:any`)),
    ...(queueArn ? each('sqs', ['ReceiveMessage', 'DeleteMessage', 'GetQueueAttributes'], queueArn) : []),
  ];
}

export function firehoseServicePermissions({ bucket, prefix, errorPrefix }: DeployedStream): RequiredPermission[] {
  return [prefix, errorPrefix].flatMap((folder) =>
    each('s3', ['PutObject'], bucketArn(`${bucket}/${folder.replace(/!\{[^}]*\}/g, 'any')}file.gz`)),
  );
}

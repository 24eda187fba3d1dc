import path from 'node:path';
import type { Settings } from '../../../lambdas/aws/settings.ts';
import { AUDIT_WORKGROUP, BLUEPRINT_PROVISIONING, GATEWAY_LOG_STREAM, LOCAL_SETTINGS } from './provisioning.ts';
import { type StandIns, startStandIns } from './stand-ins.ts';

export interface Services extends StandIns {
  readonly settings: Settings;
  readonly auditWorkgroup: string;
  readonly gatewayLogStream: string;
}

/** Starts the AWS services of one deployment on a loopback port, with their data in `stateDir`. */
export async function startServices(options: { stateDir: string; project?: string }): Promise<Services> {
  const glueFolder = options.project && path.resolve(options.project, 'glue');
  return {
    ...(await startStandIns(options.stateDir, { ...BLUEPRINT_PROVISIONING, glueFolder })),
    settings: LOCAL_SETTINGS,
    auditWorkgroup: AUDIT_WORKGROUP,
    gatewayLogStream: GATEWAY_LOG_STREAM,
  };
}

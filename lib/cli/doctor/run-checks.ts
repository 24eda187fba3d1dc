import type { DeploymentConnection } from '../deployment.ts';
import { ATHENA_CHECKS } from './athena-checks.ts';
import { type CheckContext, type CheckOptions, CheckSkipped, DiagnosedError, type DoctorCheck } from './check.ts';
import { DoctorClient, UnexpectedResponseError } from './client.ts';
import { GATEWAY_CHECKS } from './gateway-checks.ts';
import { LOG_CHECKS } from './log-checks.ts';
import { RECORDS_CHECK } from './records-check.ts';
import { type DoctorReport, type DoctorResult, describeCheckError } from './report.ts';
import { withScratchTenant } from './scratch-tenant.ts';
import { TABLE_CHECKS } from './table-checks.ts';

export const DOCTOR_CHECKS: readonly DoctorCheck[] = [
  ...GATEWAY_CHECKS,
  RECORDS_CHECK,
  ...TABLE_CHECKS,
  ...ATHENA_CHECKS,
  ...LOG_CHECKS,
];

export interface RunChecksOptions extends CheckOptions {
  /** @default CHECKS */
  readonly checks?: readonly DoctorCheck[];
  readonly onResult?: (result: DoctorResult) => void;
}

function adviceOn(error: unknown): string | undefined {
  if (error instanceof DiagnosedError || error instanceof UnexpectedResponseError) return error.advice;
  const isDenied = error instanceof Error && error.name.startsWith('AccessDenied');
  return isDenied ? "AWS refused your own credentials. They need the stack's AuditorPolicyArn." : undefined;
}

async function resultOf({ name, claim, advice, run }: DoctorCheck, subject: CheckContext): Promise<DoctorResult> {
  try {
    await run(subject);
    return { name, claim, status: 'ok', problem: null, advice: null };
  } catch (error) {
    if (error instanceof CheckSkipped) return { name, claim, status: 'skipped', problem: error.message, advice: null };
    return { name, claim, status: 'failed', problem: describeCheckError(error), advice: adviceOn(error) ?? advice };
  }
}

/** Runs every check, whatever the ones before it found. */
export function runChecks(deployment: DeploymentConnection, options: RunChecksOptions): Promise<DoctorReport> {
  const { checks = DOCTOR_CHECKS, onResult, ...conditions } = options;
  const { url } = deployment.info;
  return withScratchTenant(deployment, async ({ id, key }) => {
    const subject = { ...deployment, ...conditions, api: new DoctorClient({ url, key }, conditions.signal) };
    const started = checks.map((check) => check.waits && resultOf(check, subject));
    const results: DoctorResult[] = [];
    try {
      for (const [index, check] of checks.entries()) {
        const result = await (started[index] ?? resultOf(check, subject));
        conditions.signal.throwIfAborted();
        onResult?.(result);
        results.push(result);
      }
    } finally {
      // One that still ran could make a key after the tenant was shut.
      await Promise.all(started);
    }
    return { ok: results.every(({ status }) => status !== 'failed'), url, scratch_tenant: id, checks: results };
  });
}

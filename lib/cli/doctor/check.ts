import type { DeploymentConnection } from '../deployment.ts';
import type { DoctorClient } from './client.ts';

export interface CheckOptions {
  /** How long a row may take to reach Athena. */
  readonly waitMs: number;
  readonly signal: AbortSignal;
  /** There the jobs never sleep, so a late one is a failure. */
  readonly isOnAws: boolean;
}

export interface CheckContext extends DeploymentConnection, CheckOptions {
  readonly api: DoctorClient;
}

export interface DoctorCheck {
  /** For programs, and the docs. */
  readonly name: string;
  /** What is true if it passes. */
  readonly claim: string;
  /** What to do if it fails, unless the failure knows better. */
  readonly advice: string;
  /** It mostly waits, so it runs beside the others. It must not depend on the policy, which they change. */
  readonly waits?: true;
  /** Throws what is wrong. */
  run(subject: CheckContext): Promise<void>;
}

/** A failure whose cause is not the one that its check looks for. */
export class DiagnosedError extends Error {
  constructor(
    message: string,
    readonly advice: string,
  ) {
    super(message);
  }
}

/** The check does not apply to this deployment, or not yet. */
export class CheckSkipped extends Error {}

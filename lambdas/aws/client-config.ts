import type { AwsConnection, Cloud } from './settings.ts';
import { traceAwsCalls } from './traces.ts';

interface ClientConfig extends AwsConnection {
  readonly maxAttempts: number;
  readonly requestHandler: { connectionTimeout: number; requestTimeout: number; throwOnRequestTimeout: true };
}

/** The SDK has no time limit of its own, and one that is set only warns unless told to throw. */
export function clientConfig(cloud: Cloud, limits: { attempts: number; timeoutMs: number }): ClientConfig {
  traceAwsCalls();
  return {
    ...cloud.connection,
    maxAttempts: limits.attempts,
    requestHandler: {
      connectionTimeout: limits.timeoutMs,
      requestTimeout: limits.timeoutMs,
      throwOnRequestTimeout: true,
    },
  };
}

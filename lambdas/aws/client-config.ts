import type { AwsConnection, Cloud } from './settings.ts';
import { traceAwsCalls } from './traces.ts';

interface ClientConfig extends AwsConnection {
  readonly maxAttempts: number;
  readonly requestHandler: { connectionTimeout: number; requestTimeout: number; throwOnRequestTimeout: true };
}

/**
 * Builds the settings for an SDK client. The SDK has no time limit by default, and a configured limit only logs a
 * warning unless `throwOnRequestTimeout` is set.
 */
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

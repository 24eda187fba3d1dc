import { Logger } from '@aws-lambda-powertools/logger';
import { maskSecrets } from '../base/mask-secrets.ts';

/** The `event` of a line in the functions' log group. The stack's metrics are filters on it. */
export type LogEvent = Measurement | FaultKind;
type Measurement = 'request' | 'log_backlog' | 'log_sealed';
type FaultKind = 'fault' | 'log_row_lost' | 'refresh_failed';

type LogAttributes = Readonly<Record<string, unknown>>;

let logger: Logger | undefined;

/** Quiet but for faults, unless asked for more. Lambda's own log level, which the stack sets, overrules this one. */
function getLogger(): Logger {
  logger ??= new Logger({ serviceName: 'sluicegate', ...(!process.env.POWERTOOLS_LOG_LEVEL && { logLevel: 'WARN' }) });
  return logger;
}

/** Tells the operator, in the function's own log, about a fault that the caller is not shown. */
export function reportFault(message: string, fault: unknown, facts: LogAttributes & { event?: FaultKind } = {}): void {
  const text = fault instanceof Error ? (fault.stack ?? fault.message) : String(fault);
  getLogger().error(message, { event: 'fault', ...facts, fault: maskSecrets(text) });
}

/** For `age_seconds`. Nothing to wait for has no age. */
export function secondsSince(time: string | undefined): number {
  return time === undefined ? 0 : Math.max(0, Math.round((Date.now() - Date.parse(time)) / 1000));
}

/** A line for the dashboard and the alarms. Nothing masks `facts`, so they must hold no caller's text. */
export function reportMeasurement(event: Measurement, message: string, facts: LogAttributes): void {
  getLogger().info(message, { event, ...facts });
}

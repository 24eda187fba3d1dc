import { Duration } from 'aws-cdk-lib';
import { type IMetric, MathExpression, type Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { LogMetrics } from './log-metrics.ts';
import type { ServiceMetrics } from './service-metrics.ts';

export interface AlarmSpec {
  readonly meaning: string;
  /** Over five minutes, unless it says otherwise. */
  readonly metric: IMetric;
  /** The alarm goes off at this value or above. */
  readonly threshold: number;
  /**
   * How many periods in a row it takes.
   * @default 1
   */
  readonly periods?: number;
  /** For a job that reports on every run, so that no report means that it did not get that far. */
  readonly silenceIsBad?: true;
}

const math = (label: string, expression: string, usingMetrics: Record<string, Metric>): MathExpression =>
  new MathExpression({ label, expression, usingMetrics });

/** An alarm's expression may use ten metrics. */
function across(label: string, metrics: readonly Metric[], expression: (list: string) => string): MathExpression {
  const named = Object.fromEntries(metrics.map((metric, index) => [`m${index}`, metric]));
  return math(label, expression(`[${Object.keys(named).join(', ')}]`), named);
}

const total = (label: string, metrics: readonly Metric[]): MathExpression =>
  across(label, metrics, (all) => `SUM(${all})`);

/** Zero while `part` is under `floor`, as a few requests on a quiet night would be a large share. */
const percent = (label: string, part: Metric, whole: Metric, floor: number): IMetric =>
  math(label, `IF(part >= ${floor}, 100 * part / whole, 0)`, { part, whole });

/** By name. docs/platform/runbooks.md has a section for each. */
export function defineAlarms(own: LogMetrics, aws: ServiceMetrics): Readonly<Record<string, AlarmSpec>> {
  return {
    ServerErrors: {
      meaning: 'At least 5 requests, and 1% of all, got a 5xx.',
      metric: percent('% 5xx', aws.serverErrors, aws.calls, 5),
      threshold: 1,
    },
    Refusals: {
      meaning: 'The gates refused at least 100 requests, and a quarter of all.',
      metric: percent('% refused', own.refusals, own.requests, 100),
      threshold: 25,
    },
    GatewayThrottled: {
      meaning: 'The gateway itself is turning requests away, before any function sees them.',
      metric: math('4xx from no function', 'sent - FILL(logged, 0)', {
        sent: aws.clientErrors,
        logged: own.clientErrors,
      }),
      threshold: 100,
      periods: 2,
    },
    FunctionsThrottled: {
      meaning: 'Lambda refused an invocation in this account and region.',
      metric: aws.lambdaThrottles,
      threshold: 1,
    },
    StorageThrottled: {
      meaning: 'DynamoDB or Firehose is throttling.',
      metric: total('Throttled', [...aws.tableThrottles, ...aws.streamThrottles]),
      threshold: 10,
    },
    LogDeliveryLate: {
      meaning: 'Firehose has held a log row for 15 minutes.',
      metric: across('Oldest row, seconds', aws.deliveryAges, (all) => `MAX(${all})`),
      threshold: 900,
    },
    LogDeliveryFailed: {
      meaning: "Firehose's writes to the log bucket are failing.",
      metric: across('% failed', aws.deliverySuccesses, (all) => `100 - 100 * MIN(${all})`),
      threshold: 1,
      periods: 2,
    },
    LogBacklog: {
      meaning: 'A log row has waited 10 minutes for Firehose to take it, or the job that sends it on is not running.',
      metric: own.backlogAge,
      threshold: 600,
      periods: 2,
      silenceIsBad: true,
    },
    LogRowLost: {
      meaning: 'A log row could be stored nowhere, so its answer was withheld.',
      metric: own.logRowsLost,
      threshold: 1,
    },
    DigestMissing: {
      meaning: "The log's hourly digest has not been written twice in a row, or is two hours behind.",
      metric: own.digestAge.with({ period: Duration.hours(1) }),
      threshold: 7200,
      periods: 2,
      silenceIsBad: true,
    },
    DeadLetters: {
      meaning: 'A message failed five times, and is in a dead-letter queue.',
      metric: total('Dead letters', aws.deadLetters),
      threshold: 1,
    },
    RefreshFailed: {
      meaning: 'A rollup could not be built.',
      metric: own.failedRefreshes,
      threshold: 1,
    },
    ...(aws.jobErrors.length > 0 && {
      JobsFailing: {
        meaning: 'Scheduled jobs have failed in each of the last three quarters of an hour.',
        metric: total('Failed runs', aws.jobErrors).with({ period: Duration.minutes(15) }),
        threshold: 1,
        periods: 3,
      },
    }),
  };
}

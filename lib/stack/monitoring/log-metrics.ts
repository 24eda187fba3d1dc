import { Stack } from 'aws-cdk-lib';
import { type Metric, Unit } from 'aws-cdk-lib/aws-cloudwatch';
import { FilterPattern, type ILogGroup, type JsonPattern, MetricFilter } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { RequestOutcome } from '../../../lambdas/audit/log-request.ts';
import type { LogEvent } from '../../../lambdas/aws/logger.ts';

const event = (name: LogEvent): JsonPattern => FilterPattern.stringValue('$.event', '=', name);
const outcome = (name: RequestOutcome): JsonPattern => FilterPattern.stringValue('$.outcome', '=', name);
const status = (comparison: string, code: number): JsonPattern =>
  FilterPattern.numberValue('$.status', comparison, code);

/**
 * The metrics that CloudWatch draws from the functions' log lines, so that a function makes no call to publish one.
 * None has a dimension: each endpoint or tenant would be billed as a metric of its own.
 */
export class LogMetrics extends Construct {
  readonly requests: Metric;
  readonly refusals: Metric;
  readonly clientErrors: Metric;
  readonly faults: Metric;
  readonly logRowsLost: Metric;
  readonly failedRefreshes: Metric;
  readonly backlogAge: Metric;
  readonly digestAge: Metric;

  constructor(
    scope: Construct,
    id: string,
    private readonly logGroup: ILogGroup,
  ) {
    super(scope, id);
    this.requests = this.count('Requests', event('request'));
    this.refusals = this.count('Refusals', event('request'), outcome('refused'));
    this.clientErrors = this.count('ClientErrors', event('request'), status('>=', 400), status('<', 500));
    this.faults = this.count('Faults', event('fault'));
    this.logRowsLost = this.count('LogRowsLost', event('log_row_lost'));
    this.failedRefreshes = this.count('FailedRefreshes', event('refresh_failed'));
    this.backlogAge = this.age('BacklogAge', event('log_backlog'));
    this.digestAge = this.age('DigestAge', event('log_sealed'));
  }

  private count(name: string, ...all: JsonPattern[]): Metric {
    return this.filter(name, FilterPattern.all(...all), '1', Unit.COUNT).with({ statistic: 'Sum' });
  }

  private age(name: string, pattern: JsonPattern): Metric {
    return this.filter(name, pattern, '$.age_seconds', Unit.SECONDS).with({ statistic: 'Maximum' });
  }

  private filter(metricName: string, filterPattern: JsonPattern, metricValue: string, unit: Unit): Metric {
    const metricNamespace = `Sluicegate/${Stack.of(this).stackName}`;
    const props = { logGroup: this.logGroup, metricNamespace, metricName, filterPattern, metricValue, unit };
    return new MetricFilter(this, metricName, props).metric({ label: metricName });
  }
}

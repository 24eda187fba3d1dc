import { Duration, Stack } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, Dashboard, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import type { DataStackExports } from '../data/exports.ts';
import { defineAlarms } from './alarms.ts';
import { buildDashboardRows } from './dashboard.ts';
import { LogMetrics } from './log-metrics.ts';
import { defineServiceMetrics } from './service-metrics.ts';
import { Traces } from './traces.ts';

export interface MonitoringOptions {
  /**
   * The ARN of an SNS topic in the deployment's region, which is told when an alarm goes off and when it ends.
   * @default - none, and alarms show only in CloudWatch
   */
  readonly alarmTopic?: string;
  /**
   * Whether the functions send traces to X-Ray, which bills for nearly every invocation of a quiet deployment.
   * @default true
   */
  readonly tracing?: boolean;
}

export interface MonitoringProps extends MonitoringOptions {
  readonly functions: readonly IFunction[];
  /** The scheduled ones: each one's name on AWS, by its name here. */
  readonly jobs: Readonly<Record<string, string>>;
  /** The one that they all write to. */
  readonly logGroup: ILogGroup;
  readonly stores: DataStackExports;
}

/** Metrics, traces, alarms and a dashboard, in the same number of resources for any project. */
export class Monitoring extends Construct {
  constructor(scope: Construct, id: string, props: MonitoringProps) {
    super(scope, id);
    const { functions, jobs, logGroup, stores, alarmTopic, tracing = true } = props;
    const { stackName, region } = Stack.of(this);
    if (tracing) new Traces(this, 'Traces', functions);
    const own = new LogMetrics(this, 'Metrics', logGroup);
    // The REST API is named after its stack.
    const aws = defineServiceMetrics(stackName, stores, jobs);

    const alarms = Object.entries(defineAlarms(own, aws)).map(
      ([name, { meaning, metric, threshold, periods = 1, silenceIsBad }]) =>
        new Alarm(this, name, {
          alarmName: `${stackName}-${name}`,
          alarmDescription: `${meaning} See Sluicegate's docs/platform/runbooks.md#${name.toLowerCase()}`,
          metric,
          threshold,
          evaluationPeriods: periods,
          comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
          treatMissingData: silenceIsBad ? TreatMissingData.BREACHING : TreatMissingData.NOT_BREACHING,
        }),
    );
    if (alarmTopic) {
      const tell = new SnsAction(Topic.fromTopicArn(this, 'Topic', alarmTopic));
      for (const alarm of alarms) {
        alarm.addAlarmAction(tell);
        alarm.addOkAction(tell);
      }
    }

    new Dashboard(this, 'Dashboard', {
      // An account's dashboards are not kept by region.
      dashboardName: `${stackName}-${region}`,
      defaultInterval: Duration.hours(3),
      widgets: buildDashboardRows({ own, aws, alarms, logGroup }),
    });
  }
}

import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { DataStackExports } from '../data/exports.ts';

/** The metrics that AWS publishes about a deployment by itself, at no charge. */
export interface ServiceMetrics {
  readonly calls: Metric;
  readonly clientErrors: Metric;
  readonly serverErrors: Metric;
  readonly latency: Metric;
  /** The throttles of the whole account and region, whose functions share one pool of concurrency. */
  readonly lambdaThrottles: Metric;
  readonly tableThrottles: readonly Metric[];
  readonly streamThrottles: readonly Metric[];
  readonly deliveryAges: readonly Metric[];
  readonly deliverySuccesses: readonly Metric[];
  readonly deadLetters: readonly Metric[];
  /** For each scheduled job, the runs that threw or timed out. */
  readonly jobErrors: readonly Metric[];
}

type NamesByLabel = Readonly<Record<string, string>>;

/** Returns a function that defines one metric for each of `resources`, labelled with the resource's key. */
function metricsPerResource(service: string, dimension: string, resources: NamesByLabel) {
  return (metricName: string, statistic: string): Metric[] =>
    Object.entries(resources).map(
      ([label, name]) =>
        new Metric({
          namespace: `AWS/${service}`,
          metricName,
          dimensionsMap: { [dimension]: name },
          label: `${label} ${metricName}`,
          statistic,
        }),
    );
}

export function defineServiceMetrics(
  apiName: string,
  { settings, gatewayStream, deadLetterQueues }: DataStackExports,
  jobFunctionNames: NamesByLabel,
): ServiceMetrics {
  const sum = (namespace: string, metricName: string, dimensionsMap?: Record<string, string>): Metric =>
    new Metric({ namespace, metricName, dimensionsMap, statistic: 'Sum', label: metricName });
  const gateway = (metricName: string): Metric => sum('AWS/ApiGateway', metricName, { ApiName: apiName });
  const tables = metricsPerResource('DynamoDB', 'TableName', {
    control: settings.controlTable,
    records: settings.recordsTable,
    activity: settings.activityTable,
    timeline: settings.timelineTable,
  });
  const streams = metricsPerResource('Firehose', 'DeliveryStreamName', {
    access: settings.logStream,
    gateway: gatewayStream,
  });
  const queues = metricsPerResource('SQS', 'QueueName', deadLetterQueues);
  const jobs = metricsPerResource('Lambda', 'FunctionName', jobFunctionNames);
  return {
    calls: gateway('Count'),
    clientErrors: gateway('4XXError'),
    serverErrors: gateway('5XXError'),
    latency: gateway('Latency'),
    lambdaThrottles: sum('AWS/Lambda', 'Throttles'),
    tableThrottles: [...tables('ReadThrottleEvents', 'Sum'), ...tables('WriteThrottleEvents', 'Sum')],
    streamThrottles: streams('ThrottledRecords', 'Sum'),
    deliveryAges: streams('DeliveryToS3.DataFreshness', 'Maximum'),
    deliverySuccesses: streams('DeliveryToS3.Success', 'Average'),
    deadLetters: queues('ApproximateNumberOfMessagesVisible', 'Maximum'),
    jobErrors: jobs('Errors', 'Sum'),
  };
}

import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { DataStackExports } from '../data/exports.ts';

/** What AWS publishes about a deployment by itself, at no charge. */
export interface ServiceMetrics {
  readonly calls: Metric;
  readonly clientErrors: Metric;
  readonly serverErrors: Metric;
  readonly latency: Metric;
  /** Of the whole account and region, which share one pool of concurrency. */
  readonly lambdaThrottles: Metric;
  readonly tableThrottles: readonly Metric[];
  readonly streamThrottles: readonly Metric[];
  readonly deliveryAges: readonly Metric[];
  readonly deliverySuccesses: readonly Metric[];
  readonly deadLetters: readonly Metric[];
  /** Runs that threw or timed out. */
  readonly jobErrors: readonly Metric[];
}

type Names = Readonly<Record<string, string>>;

/** One metric for each of `resources`, labelled with its key. */
function ofEach(service: string, dimension: string, resources: Names) {
  return (metricName: string, statistic: string): Metric[] =>
    Object.entries(resources).map(([label, name]) => {
      const dimensionsMap = { [dimension]: name };
      const labelled = { label: `${label} ${metricName}`, statistic };
      return new Metric({ namespace: `AWS/${service}`, metricName, dimensionsMap, ...labelled });
    });
}

export function defineServiceMetrics(
  apiName: string,
  { settings, gatewayStream, deadLetterQueues }: DataStackExports,
  jobs: Names,
): ServiceMetrics {
  const sum = (namespace: string, metricName: string, dimensionsMap?: Names): Metric =>
    new Metric({ namespace, metricName, dimensionsMap, statistic: 'Sum', label: metricName });
  const gateway = (metricName: string): Metric => sum('AWS/ApiGateway', metricName, { ApiName: apiName });
  const tables = ofEach('DynamoDB', 'TableName', {
    control: settings.controlTable,
    records: settings.recordsTable,
    activity: settings.activityTable,
    timeline: settings.timelineTable,
  });
  const streams = ofEach('Firehose', 'DeliveryStreamName', { access: settings.logStream, gateway: gatewayStream });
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
    deadLetters: ofEach('SQS', 'QueueName', deadLetterQueues)('ApproximateNumberOfMessagesVisible', 'Maximum'),
    jobErrors: ofEach('Lambda', 'FunctionName', jobs)('Errors', 'Sum'),
  };
}

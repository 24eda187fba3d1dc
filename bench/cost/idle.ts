// Works out the charges of a month without any request.
import { type Charge, charge, scaleCharges } from './bill.ts';
import type { JobMeasurement } from './measurements.ts';
import { MONTH_SECONDS } from './prices.ts';
import type { BillableResource, TemplateFacts } from './templates.ts';
import { runCharges } from './usage.ts';

/**
 * Lambda keeps five long polls open on a queue. It can scale down to two, but not when a maximum concurrency is set.
 */
const POLLERS = 5;
const POLL_SECONDS = 20;

/** These resource types cost nothing until they are used or hold data. */
const PAY_PER_USE_TYPES =
  /^(ApiGateway|Athena|Cognito|Glue|IAM|S3|SQS)::|^(DynamoDB::Table|Events::Rule|KinesisFirehose::DeliveryStream|Lambda::(Function|LayerVersion|Permission)|Logs::Log(Group|Stream))$/;

function fixedCharges({ Type, Properties }: BillableResource): Charge[] {
  switch (Type) {
    case 'CloudWatch::Alarm':
      return [charge('Alarms', 'alarmMetric', Properties.Metrics?.filter(({ MetricStat }) => MetricStat).length ?? 1)];
    case 'CloudWatch::Dashboard':
      return [charge('Dashboard', 'dashboard', 1)];
    // This is an upper bound, because a metric is billed only for the hours in which it gets a value.
    case 'Logs::MetricFilter':
      return [charge('Custom metrics', 'customMetric', 1)];
    case 'KMS::Key':
      return [charge('KMS', 'kmsKey', 1)];
    case 'SecretsManager::Secret':
      return [charge('Secrets', 'secret', 1)];
    case 'Lambda::EventSourceMapping':
      return [charge('Polling the queues', 'sqsRequest', (POLLERS * MONTH_SECONDS) / POLL_SECONDS)];
    default:
      if (PAY_PER_USE_TYPES.test(Type)) return [];
      throw new Error(`There is no price for ${Type}`);
  }
}

/** Returns a month's charges for the scheduled jobs. Their runs are a minute or more apart, so every run is traced. */
export function jobCharges(jobs: readonly JobMeasurement[], templates: TemplateFacts): Charge[] {
  return jobs.flatMap((job) => {
    const run = runCharges(job, templates).map((item) => ({ ...item, line: 'Scheduled jobs' }));
    return scaleCharges(MONTH_SECONDS / (60 * job.everyMinutes), [...run, charge('Their traces', 'trace', 1)]);
  });
}

export function idleCharges(jobs: readonly JobMeasurement[], templates: TemplateFacts): Charge[] {
  return [...templates.resources.flatMap(fixedCharges), ...jobCharges(jobs, templates)];
}

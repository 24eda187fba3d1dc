// A month without a request.
import { type Charge, charge, scaleCharges } from './bill.ts';
import type { JobMeasurement } from './measurements.ts';
import { MONTH_SECONDS } from './prices.ts';
import type { BillableResource, TemplateFacts } from './templates.ts';
import { runCharges } from './usage.ts';

/** Lambda keeps five long polls open on a queue. It would go down to two, but not under a maximum concurrency. */
const POLLERS = 5;
const POLL_SECONDS = 20;

/** These cost nothing until they are used or hold data. */
const BY_USE =
  /^(ApiGateway|Athena|Cognito|Glue|IAM|S3|SQS)::|^(DynamoDB::Table|Events::Rule|KinesisFirehose::DeliveryStream|Lambda::(Function|LayerVersion|Permission)|Logs::Log(Group|Stream))$/;

function standing({ Type, Properties }: BillableResource): Charge[] {
  switch (Type) {
    case 'CloudWatch::Alarm':
      return [charge('Alarms', 'alarmMetric', Properties.Metrics?.filter(({ MetricStat }) => MetricStat).length ?? 1)];
    case 'CloudWatch::Dashboard':
      return [charge('Dashboard', 'dashboard', 1)];
    // At most: a metric is billed only for the hours in which it gets a value.
    case 'Logs::MetricFilter':
      return [charge('Custom metrics', 'customMetric', 1)];
    case 'KMS::Key':
      return [charge('KMS', 'kmsKey', 1)];
    case 'SecretsManager::Secret':
      return [charge('Secrets', 'secret', 1)];
    case 'Lambda::EventSourceMapping':
      return [charge('Polling the queues', 'sqsRequest', (POLLERS * MONTH_SECONDS) / POLL_SECONDS)];
    default:
      if (BY_USE.test(Type)) return [];
      throw new Error(`There is no price for ${Type}`);
  }
}

/** Runs are a minute or more apart, so each is traced. */
export function jobCharges(jobs: readonly JobMeasurement[], templates: TemplateFacts): Charge[] {
  return jobs.flatMap((job) => {
    const run = runCharges(job, templates).map((each) => ({ ...each, line: 'Scheduled jobs' }));
    return scaleCharges(MONTH_SECONDS / (60 * job.everyMinutes), [...run, charge('Their traces', 'trace', 1)]);
  });
}

export function idleCharges(jobs: readonly JobMeasurement[], templates: TemplateFacts): Charge[] {
  return [...templates.resources.flatMap(standing), ...jobCharges(jobs, templates)];
}

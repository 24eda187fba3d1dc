// Converts what one request or job did into the units that AWS bills.
import { LOG_STREAMS } from '../../lib/blueprint/log.ts';
import { type Charge, charge, sum } from './bill.ts';
import type { TableUse } from './capacity.ts';
import type { MeteredInvocation } from './deployment.ts';
import type { Measurement, RequestMeasurement } from './measurements.ts';
import type { CountedCall } from './meter.ts';
import { type BillingUnit, GB, MONTH_SECONDS } from './prices.ts';
import type { TemplateFacts } from './templates.ts';

/** The time of one wave of calls, and of an invocation's own work. Both are assumed, since nothing has run on AWS. */
export const ROUND_TRIP_MS = 10;
export const OWN_WORK_MS = 5;

const FREE_DISK_MB = 512;
const ITEM_OVERHEAD_BYTES = 100;
const LOG_EVENT_OVERHEAD_BYTES = 26;
const FIREHOSE_STEP_BYTES = 5 * 1024;
/** On AWS the logger adds this to each line, if the function is traced. */
const TRACE_ID_BYTES = ',"xray_trace_id":"1-00000000-000000000000000000000000"'.length;

const UNIT_BY_CALL: Readonly<Record<string, BillingUnit>> = {
  's3 GET': 's3Get',
  's3 LIST': 's3PutOrList',
  's3 PUT': 's3PutOrList',
  'kms GetPublicKey': 'kmsAsymmetricRequest',
  'kms Sign': 'kmsAsymmetricRequest',
  'sqs SendMessage': 'sqsRequest',
};

export function estimateSeconds({ roundTrips }: MeteredInvocation, roundTripMs: number = ROUND_TRIP_MS): number {
  return (OWN_WORK_MS + roundTrips * roundTripMs) / 1000;
}

function lambdaCharges(invocation: MeteredInvocation, roundTripMs: number): Charge[] {
  const { memoryMb, diskMb = FREE_DISK_MB } = invocation.spec;
  const seconds = estimateSeconds(invocation, roundTripMs);
  return [
    charge('Lambda requests', 'lambdaRequest', 1),
    charge('Lambda duration', 'lambdaGbSecond', (memoryMb / 1024) * seconds),
    charge('Lambda duration', 'lambdaDiskGbSecond', ((diskMb - FREE_DISK_MB) / 1024) * seconds),
  ];
}

/** An item that is kept for ever is charged for its first month only. */
function dynamoDbCharges({ table, kind, units, bytes, adds }: TableUse, templates: TemplateFacts): Charge[] {
  const months = adds ? (adds.keptSeconds ?? MONTH_SECONDS) / MONTH_SECONDS : 0;
  const gbMonths = ((bytes + ITEM_OVERHEAD_BYTES) / GB) * months;
  return [
    charge(`DynamoDB ${kind}s`, `${kind}Unit`, units),
    charge('DynamoDB storage', 'tableGbMonth', gbMonths),
    charge('DynamoDB storage', 'recoveryGbMonth', templates.hasRecovery(table) ? gbMonths : 0),
  ];
}

/** A delivered record is charged as if GZIP saved nothing. */
function firehoseCharges(stream: keyof typeof LOG_STREAMS, bytes: number): Charge[] {
  const line = `Firehose and S3, ${stream} log`;
  return [
    charge(line, 'firehoseGb', (Math.ceil(bytes / FIREHOSE_STEP_BYTES) * FIREHOSE_STEP_BYTES) / GB),
    charge(line, 'partitionedGb', LOG_STREAMS[stream].partitionKeys ? bytes / GB : 0),
    charge(line, 's3GbMonth', bytes / GB),
  ];
}

function callCharges({ name, tableUses, records }: CountedCall, templates: TemplateFacts): Charge[] {
  if (name.startsWith('dynamodb ')) return tableUses.flatMap((use) => dynamoDbCharges(use, templates));
  if (name.startsWith('firehose ')) return records.flatMap((bytes) => firehoseCharges('access', bytes));
  const unit = UNIT_BY_CALL[name];
  if (!unit) throw new Error(`There is no price for ${name}`);
  return [charge('Other requests', unit, 1)];
}

function logCharges(lines: readonly number[], { logDays }: TemplateFacts): Charge[] {
  const gb = sum(lines.map((bytes) => bytes + TRACE_ID_BYTES + LOG_EVENT_OVERHEAD_BYTES)) / GB;
  const months = (logDays * 86_400) / MONTH_SECONDS;
  return [charge('CloudWatch Logs', 'logGb', gb), charge('CloudWatch Logs', 'logGbMonth', gb * months)];
}

export function runCharges(
  measurement: Measurement,
  templates: TemplateFacts,
  roundTripMs: number = ROUND_TRIP_MS,
): Charge[] {
  return [
    ...measurement.invocations.flatMap((invocation) => lambdaCharges(invocation, roundTripMs)),
    ...measurement.calls.flatMap((call) => callCharges(call, templates)),
    ...logCharges(measurement.logLines, templates),
  ];
}

/** Returns the charges of one request that do not depend on the amount of traffic. */
export function requestCharges(
  measurement: RequestMeasurement,
  templates: TemplateFacts,
  roundTripMs?: number,
): Charge[] {
  return [
    charge('API Gateway', 'gatewayRequest', 1),
    ...runCharges(measurement, templates, roundTripMs),
    ...firehoseCharges('gateway', measurement.gatewayRecord),
    charge('Data out', 'dataOutGb', measurement.responseBytes / GB),
  ];
}

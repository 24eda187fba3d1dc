// AWS's limits, divided by what one request uses of each.
import { TIMELINE_SHARDS } from '../../lambdas/audit/timeline.ts';
import type { Figure } from '../measure.ts';
import { formatRounded, sum } from './bill.ts';
import type { TableUse } from './capacity.ts';
import type { Measurements, RequestMeasurement } from './measurements.ts';
import { estimateSeconds } from './usage.ts';

/** A second, from the services' developer guides. All but the partition's are default quotas. */
const LIMITS = {
  partition: { read: 3000, write: 1000 },
  table: 40_000,
  gateway: 10_000,
  concurrency: 1000,
  invocationsForEachConcurrent: 10,
  firehose: {
    'us-east-1, us-west-2 and eu-west-1': { requests: 2000, bytes: 5 * 2 ** 20 },
    'other regions': { requests: 1000, bytes: 2 ** 20 },
  },
};

function ceiling(name: string, limit: number, used: number, what: string): Figure {
  const detail = `${limit.toLocaleString('en-US')} / ${formatRounded(used)} ${what}`;
  return { name, value: Math.floor(limit / used), unit: '/s', detail };
}

const usesOf = ({ calls }: RequestMeasurement): TableUse[] => calls.flatMap(({ tableUses }) => tableUses);
const familyOf = ({ partition }: TableUse): string => partition.replace(/#.*/, '#');

/** Each idempotency claim has a partition to itself, and so no ceiling. */
function partitions(request: string, uses: readonly TableUse[]): Figure[] {
  return uses
    .filter((use) => familyOf(use) !== 'CLAIM#')
    .map((use) => {
      const { partition, kind, units, bytes } = use;
      const family = familyOf(use);
      const shards = family === 'LOG#' ? TIMELINE_SHARDS.length : 1;
      const name = `Ceiling of a ${partition.includes('#key_') ? 'key' : 'tenant'}: ${family}, ${request}`;
      return ceiling(name, shards * LIMITS.partition[kind], units, `${kind} units, for ${formatRounded(bytes)} bytes`);
    });
}

function account(get: RequestMeasurement): Figure[] {
  const name = (part: string): string => `Ceiling of an account: ${part}`;
  const { invocations, calls } = get;
  const puts = calls.filter(({ records }) => records.length > 0);
  const bytes = sum(puts.flatMap(({ records }) => records));
  const uses = usesOf(get);
  const unitsLike = ({ table, kind }: TableUse): number =>
    sum(uses.filter((use) => use.table === table && use.kind === kind).map(({ units }) => units));
  return [
    ...Object.entries(LIMITS.firehose).flatMap(([regions, limit]) => [
      ceiling(name(`Firehose requests, ${regions}`), limit.requests, puts.length, 'requests'),
      ceiling(name(`Firehose bytes, ${regions}`), limit.bytes, bytes, 'bytes'),
    ]),
    ceiling(
      name('Lambda invocations'),
      LIMITS.concurrency * LIMITS.invocationsForEachConcurrent,
      invocations.length,
      'invocations',
    ),
    ceiling(
      name('Lambda concurrency'),
      LIMITS.concurrency,
      sum(invocations.map((each) => estimateSeconds(each))),
      'seconds, assumed',
    ),
    ceiling(name('API Gateway'), LIMITS.gateway, 1, 'requests'),
    ceiling(name('the busiest table'), LIMITS.table, Math.max(...uses.map(unitsLike)), 'units'),
  ];
}

/** All of a GET's, and those of the partitions that another request uses in another way. */
export function computeThroughputLimits({ get, ...others }: Measurements['requests']): Figure[] {
  const isAsInGet = (use: TableUse): boolean =>
    usesOf(get).some((each) => familyOf(each) === familyOf(use) && each.kind === use.kind && each.units === use.units);
  return [
    ...partitions('get', usesOf(get)),
    ...Object.entries(others).flatMap(([name, count]) =>
      partitions(
        name,
        usesOf(count).filter((use) => !isAsInGet(use)),
      ),
    ),
    ...account(get),
  ];
}

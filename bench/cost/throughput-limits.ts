// Works out how many requests a second AWS's limits allow, by dividing each limit by what one request uses of it.
import { TIMELINE_SHARDS } from '../../lambdas/audit/timeline.ts';
import type { Figure } from '../measure.ts';
import { formatRounded, sum } from './bill.ts';
import type { TableUse } from './capacity.ts';
import type { Measurements, RequestMeasurement } from './measurements.ts';
import { estimateSeconds } from './usage.ts';

/**
 * These limits come from the services' developer guides. Rates are per second. All but `partition` are default quotas.
 */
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

function limitFigure(name: string, limit: number, used: number, what: string): Figure {
  const detail = `${limit.toLocaleString('en-US')} / ${formatRounded(used)} ${what}`;
  return { name, value: Math.floor(limit / used), unit: '/s', detail };
}

const listTableUses = ({ calls }: RequestMeasurement): TableUse[] => calls.flatMap(({ tableUses }) => tableUses);
const partitionFamily = ({ partition }: TableUse): string => partition.replace(/#.*/, '#');

/** Idempotency claims are left out, because each claim has a partition to itself and so meets no limit. */
function partitionLimits(request: string, uses: readonly TableUse[]): Figure[] {
  return uses
    .filter((use) => partitionFamily(use) !== 'CLAIM#')
    .map((use) => {
      const { partition, kind, units, bytes } = use;
      const family = partitionFamily(use);
      const shards = family === 'LOG#' ? TIMELINE_SHARDS.length : 1;
      const name = `Ceiling of a ${partition.includes('#key_') ? 'key' : 'tenant'}: ${family}, ${request}`;
      return limitFigure(
        name,
        shards * LIMITS.partition[kind],
        units,
        `${kind} units, for ${formatRounded(bytes)} bytes`,
      );
    });
}

function accountLimits(get: RequestMeasurement): Figure[] {
  const name = (part: string): string => `Ceiling of an account: ${part}`;
  const { invocations, calls } = get;
  const puts = calls.filter(({ records }) => records.length > 0);
  const bytes = sum(puts.flatMap(({ records }) => records));
  const uses = listTableUses(get);
  const totalUnitsOfKind = ({ table, kind }: TableUse): number =>
    sum(uses.filter((use) => use.table === table && use.kind === kind).map(({ units }) => units));
  return [
    ...Object.entries(LIMITS.firehose).flatMap(([regions, limit]) => [
      limitFigure(name(`Firehose requests, ${regions}`), limit.requests, puts.length, 'requests'),
      limitFigure(name(`Firehose bytes, ${regions}`), limit.bytes, bytes, 'bytes'),
    ]),
    limitFigure(
      name('Lambda invocations'),
      LIMITS.concurrency * LIMITS.invocationsForEachConcurrent,
      invocations.length,
      'invocations',
    ),
    limitFigure(
      name('Lambda concurrency'),
      LIMITS.concurrency,
      sum(invocations.map((invocation) => estimateSeconds(invocation))),
      'seconds, assumed',
    ),
    limitFigure(name('API Gateway'), LIMITS.gateway, 1, 'requests'),
    limitFigure(name('the busiest table'), LIMITS.table, Math.max(...uses.map(totalUnitsOfKind)), 'units'),
  ];
}

/** Returns every limit of a GET, and the partition limits of other requests where they differ from a GET's. */
export function computeThroughputLimits({ get, ...others }: Measurements['requests']): Figure[] {
  const getUses = listTableUses(get);
  const isSameAsGet = (use: TableUse): boolean =>
    getUses.some(
      (getUse) =>
        partitionFamily(getUse) === partitionFamily(use) && getUse.kind === use.kind && getUse.units === use.units,
    );
  const otherLimits = Object.entries(others).flatMap(([name, request]) => {
    const differentUses = listTableUses(request).filter((use) => !isSameAsGet(use));
    return partitionLimits(name, differentUses);
  });
  return [...partitionLimits('get', getUses), ...otherLimits, ...accountLimits(get)];
}

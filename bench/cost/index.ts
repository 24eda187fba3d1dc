import type { Figure } from '../measure.ts';
import { type Charge, formatRounded, itemize, scaleCharges, sumDollars, sumQuantity } from './bill.ts';
import { idleCharges, jobCharges } from './idle.ts';
import { type Measurements, type RequestMeasurement, takeMeasurements } from './measurements.ts';
import { MONTH_SECONDS, PRICES } from './prices.ts';
import { readTemplates, type TemplateFacts } from './templates.ts';
import { computeThroughputLimits } from './throughput-limits.ts';
import { logFileCharges, traceCharges } from './traffic.ts';
import { OWN_WORK_MS, ROUND_TRIP_MS, requestCharges } from './usage.ts';

const MILLION = 1e6;
const TARGET_DOLLARS = 7;
const OTHER_ROUND_TRIPS_MS = [5, 25];
const MILLIONS_A_MONTH = [1, 10, 100, 1000];

function dollarFigure(name: string, charges: readonly Charge[], more: Partial<Figure> = {}): Figure {
  return { name, value: sumDollars(charges), unit: '$', ...more };
}

function perMillionFigures(
  { requests: { get, list, create, query } }: Measurements,
  templates: TemplateFacts,
): Figure[] {
  const chargesPerMillion = (request: RequestMeasurement, ms?: number) =>
    scaleCharges(MILLION, requestCharges(request, templates, ms));
  const totalFigure = (name: string, request: RequestMeasurement, target?: number): Figure => {
    const charges = requestCharges(request, templates);
    const trips = request.invocations.map(({ roundTrips }) => roundTrips).join(' + ');
    const units = `${sumQuantity('readUnit', charges)} read and ${sumQuantity('writeUnit', charges)} write units`;
    const detail = `${request.calls.length} calls in ${trips} round trips, ${units}, ${formatRounded(request.responseBytes)} bytes out`;
    return dollarFigure(`A million ${name}`, chargesPerMillion(request), { target, detail });
  };
  return [
    totalFigure('GETs of a record', get, TARGET_DOLLARS),
    ...itemize(chargesPerMillion(get)),
    ...OTHER_ROUND_TRIPS_MS.map((ms) =>
      dollarFigure(`The same at ${ms} ms a round trip`, chargesPerMillion(get, ms), {
        detail: `The others assume ${ROUND_TRIP_MS} ms, and all ${OWN_WORK_MS} ms of an invocation's own work`,
      }),
    ),
    totalFigure('list pages', list),
    totalFigure('POSTs of a record', create),
    totalFigure('cached metric queries', query),
  ];
}

function trafficFigures(measurements: Measurements, templates: TemplateFacts): Figure[] {
  const { get } = measurements.requests;
  return MILLIONS_A_MONTH.flatMap((millions) => {
    const requests = millions * MILLION;
    const month = [
      ...scaleCharges(requests, requestCharges(get, templates)),
      ...logFileCharges(measurements, requests),
    ];
    const name = `A million GETs of ${formatRounded(millions)} million a month`;
    const target = TARGET_DOLLARS;
    const detail = `${formatRounded(requests / MONTH_SECONDS)} a second, with the log's files`;
    return [
      dollarFigure(`${name}, untraced`, scaleCharges(1 / millions, month), { target, detail }),
      dollarFigure(`${name}, traced`, scaleCharges(1 / millions, [...month, ...traceCharges(get, requests)]), {
        target,
      }),
    ];
  });
}

function idleFigures({ jobs, crowded }: Measurements, templates: TemplateFacts): Figure[] {
  const month = idleCharges(jobs, templates);
  const added = [...jobCharges(crowded.jobs, templates), ...scaleCharges(-1, jobCharges(jobs, templates))];
  return [
    dollarFigure('An idle month', month, { detail: 'One tenant, traced, and no free tier' }),
    ...itemize(month),
    dollarFigure('An idle month, for 100 more tenants', scaleCharges(100 / crowded.addedTenants, added), {
      detail: `From the jobs' calls with ${crowded.addedTenants} more`,
    }),
  ];
}

function uncheckedPricesFigure(): Figure {
  const prices = Object.values(PRICES);
  const names = prices.filter(({ checked }) => checked === 'no').map(({ per }) => per);
  const quoted = prices.filter(({ checked }) => checked === 'quoted').length;
  const detail = `${names.join(', ')}. Of all ${prices.length}, ${quoted} are as third parties quote them`;
  return { name: 'Prices not checked', value: names.length, unit: '', detail };
}

/** Estimates what AWS would bill for the calls, items and log lines that the laptop runtime is measured to make. */
export async function benchmarkCost(): Promise<Figure[]> {
  const measurements = await takeMeasurements();
  const templates = await readTemplates();
  return [
    ...perMillionFigures(measurements, templates),
    ...trafficFigures(measurements, templates),
    ...idleFigures(measurements, templates),
    ...computeThroughputLimits(measurements.requests),
    uncheckedPricesFigure(),
  ];
}

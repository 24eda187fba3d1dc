import assert from 'node:assert';
import { type Runtime, startRuntime } from '../../lib/local/runtime.ts';
import { largestChildMb } from '../dev-process.ts';
import { addReports, type BenchTenant, createScratchFolder } from '../fixtures.ts';
import { type Figure, measureInTurns, measureMs, ratioFigure } from '../measure.ts';
import { createCubeClient, createSluicegateClient, type StarClient, type StarQuery, withFreshCube } from './clients.ts';
import { createStarTenant, writeStarProject } from './data.ts';

const { CUBE_URL: url, CUBE_TOKEN: token, CUBE_SCRIPT: script } = process.env;
const cube = url && token ? createCubeClient({ url, token }) : undefined;

const TURNS = { rounds: 41, warmUp: 10 };
const STAR_QUERY = { grouped: true };

// Cube keeps its cache from one run to the next, so each run starts from a different amount.
let cents = Date.now() % 2000;

function nextAmount(): number {
  cents++;
  return cents / 100;
}

/** Adds a filter that no earlier query had, so that no cache can answer the query. */
const makeUnique = (query: StarQuery): StarQuery => ({ ...query, above: nextAmount().toFixed(2) });

const standaloneFigure = (name: string, value: number): Figure => ({
  name,
  value,
  unit: 'ms',
  detail: 'Cube was not given',
});

/**
 * Times Sluicegate against Cube, if Cube was given. Both answer each query, and their answers must agree. `ours` may
 * leave out the filter whose only purpose is to defeat caches.
 */
async function compareWithCube(
  name: string,
  ours: StarClient,
  next: () => StarQuery,
  target?: number,
): Promise<Figure> {
  const rounds: { question: StarQuery; answer?: string[] }[] = [];
  const contender = (ask: StarClient) => (round: number) => {
    const shared = rounds[round] ?? { question: next() };
    rounds[round] = shared;
    return measureMs(async () => {
      const answer = await ask(shared.question);
      shared.answer ??= answer;
      assert.deepEqual(answer, shared.answer, `${name}: the answers differ`);
    });
  };
  if (!cube) return standaloneFigure(name, (await measureInTurns({ ours: contender(ours) }, TURNS)).ours);
  const ms = await measureInTurns({ ours: contender(ours), cube: contender(cube) }, TURNS);
  return ratioFigure(`${name}, against Cube`, ms.ours, ms.cube, target);
}

async function withRuntime<T>(kind: 'plain' | 'rolled up', use: (runtime: Runtime) => Promise<T>): Promise<T> {
  const runtime = await startRuntime({ project: writeStarProject(kind), stateDir: createScratchFolder(), port: 0 });
  return use(runtime).finally(() => runtime.close());
}

async function measureCacheHits(tenant: BenchTenant): Promise<Figure[]> {
  const [id] = await addReports(tenant, 1);
  await createSluicegateClient(tenant, {})(STAR_QUERY);
  const ask = createSluicegateClient(tenant, { cache_hit: true });
  const { hit, record } = await measureInTurns(
    {
      hit: () => measureMs(() => ask(STAR_QUERY)),
      record: () => measureMs(() => tenant.call(`GET /v1/reports/${id}`)),
    },
    { rounds: 501, warmUp: 500 },
  );
  return [
    ratioFigure('Cache hit, against a GET of one record', hit, record, 1.3),
    await compareWithCube('Cache hit', ask, () => STAR_QUERY),
  ];
}

/** A reload gives fresh functions. The authorizer is warmed first, because the figure is about the metric function. */
async function measureFirstAnswers(runtime: Runtime, tenant: BenchTenant): Promise<Figure[]> {
  let megabytes = 0;
  const ours = async (): Promise<number> => {
    await runtime.reload();
    await tenant.call('GET /v1/me');
    const ms = await measureMs(() => createSluicegateClient(tenant, { cache_hit: false })(STAR_QUERY));
    megabytes = Math.max(megabytes, largestChildMb(process.pid));
    return ms;
  };
  const turns = { rounds: 7, warmUp: 1 };
  const name = 'First answer of a fresh function';
  const memory = (): Figure => ({ name: 'Its memory', value: Math.round(megabytes), unit: 'MB', target: 512 });
  if (!script) return [standaloneFigure(name, (await measureInTurns({ ours }, turns)).ours), memory()];
  const freshCube = (): Promise<number> => {
    const start = performance.now();
    return withFreshCube(script, async (ask) => {
      await ask(STAR_QUERY);
      return performance.now() - start;
    });
  };
  const ms = await measureInTurns({ ours, cube: freshCube }, turns);
  return [ratioFigure(`${name}, against Cube's`, ms.ours, ms.cube, 0.3), memory()];
}

export function benchmarkStar(): Promise<Figure[]> {
  return withRuntime('plain', async (runtime) => {
    const tenant = await createStarTenant(runtime, 1_000_000);
    const ask = createSluicegateClient(tenant, { cache_hit: false, engine: 'duckdb' });
    return [
      await compareWithCube('Uncached star query', ask, () => makeUnique(STAR_QUERY), 0.4),
      await compareWithCube('The same in Pacific/Auckland', ask, () =>
        makeUnique({ ...STAR_QUERY, timezone: 'Pacific/Auckland' }),
      ),
      await compareWithCube('Uncached total, without joins', ask, () => makeUnique({ grouped: false })),
      ...(await measureCacheHits(tenant)),
      ...(await measureFirstAnswers(runtime, tenant)),
    ];
  });
}

export function benchmarkRollup(): Promise<Figure[]> {
  return withRuntime('rolled up', async (runtime) => {
    const createClientOver = async (sales: number): Promise<StarClient> =>
      createSluicegateClient(await createStarTenant(runtime, sales), { cache_hit: false, rollup: 'sales.monthly' });
    const small = await createClientOver(1_000_000);
    const large = await createClientOver(10_000_000);
    const sizes = await measureInTurns(
      { small: () => measureMs(() => small(STAR_QUERY)), large: () => measureMs(() => large(STAR_QUERY)) },
      { rounds: 301, warmUp: 300 },
    );
    // No sale is negative, so this filter changes nothing but Cube's cache key.
    const nextQuery = (): StarQuery => ({ ...STAR_QUERY, above: (-nextAmount()).toFixed(2) });
    return [
      await compareWithCube('Star query from a rollup', () => small(STAR_QUERY), nextQuery, 0.15),
      ratioFigure('The same on 10 million rows, against 1 million', sizes.large, sizes.small, 1.2),
    ];
  });
}

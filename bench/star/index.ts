import assert from 'node:assert';
import { type Runtime, startRuntime } from '../../lib/local/runtime.ts';
import { largestChildMb } from '../dev-process.ts';
import { addReports, type BenchTenant, scratchFolder } from '../fixtures.ts';
import { type Figure, measureInTurns, measureMs, ratioFigure } from '../measure.ts';
import { createCubeClient, createSluicegateClient, type StarClient, type StarQuery, withFreshCube } from './clients.ts';
import { createStarTenant, writeStarProject } from './data.ts';

const { CUBE_URL: url, CUBE_TOKEN: token, CUBE_SCRIPT: script } = process.env;
const cube = url && token ? createCubeClient({ url, token }) : undefined;

const TURNS = { rounds: 41, warmUp: 10 };
const STAR = { grouped: true };

// Cube keeps its cache from one run to the next, so each run starts from other cents.
let cents = Date.now() % 2000;
const unasked = (question: StarQuery): StarQuery => ({ ...question, above: (++cents / 100).toFixed(2) });

const inMs = (name: string, value: number): Figure => ({ name, value, unit: 'ms', detail: 'Cube was not given' });

/** Both answer each question, and must agree. `ours` may leave out the filter that only defeats caches. */
async function besideCube(name: string, ours: StarClient, next: () => StarQuery, target?: number): Promise<Figure> {
  const rounds: { question: StarQuery; answer?: string[] }[] = [];
  const turnOf = (ask: StarClient) => (round: number) => {
    const shared = rounds[round] ?? { question: next() };
    rounds[round] = shared;
    return measureMs(async () => {
      const answer = await ask(shared.question);
      shared.answer ??= answer;
      assert.deepEqual(answer, shared.answer, `${name}: the answers differ`);
    });
  };
  if (!cube) return inMs(name, (await measureInTurns({ ours: turnOf(ours) }, TURNS)).ours);
  const ms = await measureInTurns({ ours: turnOf(ours), cube: turnOf(cube) }, TURNS);
  return ratioFigure(`${name}, against Cube`, ms.ours, ms.cube, target);
}

async function running<T>(kind: 'plain' | 'rolled up', use: (runtime: Runtime) => Promise<T>): Promise<T> {
  const runtime = await startRuntime({ project: writeStarProject(kind), stateDir: scratchFolder(), port: 0 });
  return use(runtime).finally(() => runtime.close());
}

async function cacheHits(tenant: BenchTenant): Promise<Figure[]> {
  const [id] = await addReports(tenant, 1);
  await createSluicegateClient(tenant, {})(STAR);
  const ask = createSluicegateClient(tenant, { cache_hit: true });
  const { hit, record } = await measureInTurns(
    { hit: () => measureMs(() => ask(STAR)), record: () => measureMs(() => tenant.call(`GET /v1/reports/${id}`)) },
    { rounds: 501, warmUp: 500 },
  );
  return [
    ratioFigure('Cache hit, against a GET of one record', hit, record, 1.3),
    await besideCube('Cache hit', ask, () => STAR),
  ];
}

/** A reload gives new functions. The authorizer's is warmed, as the figure is about the metric function. */
async function firstAnswers(runtime: Runtime, tenant: BenchTenant): Promise<Figure[]> {
  let megabytes = 0;
  const ours = async (): Promise<number> => {
    await runtime.reload();
    await tenant.call('GET /v1/me');
    const ms = await measureMs(() => createSluicegateClient(tenant, { cache_hit: false })(STAR));
    megabytes = Math.max(megabytes, largestChildMb(process.pid));
    return ms;
  };
  const turns = { rounds: 7, warmUp: 1 };
  const name = 'First answer of a fresh function';
  const memory = (): Figure => ({ name: 'Its memory', value: Math.round(megabytes), unit: 'MB', target: 512 });
  if (!script) return [inMs(name, (await measureInTurns({ ours }, turns)).ours), memory()];
  const fresh = (start = performance.now()) =>
    withFreshCube(script, (ask) => ask(STAR).then(() => performance.now() - start));
  const ms = await measureInTurns({ ours, cube: () => fresh() }, turns);
  return [ratioFigure(`${name}, against Cube's`, ms.ours, ms.cube, 0.3), memory()];
}

export function benchmarkStar(): Promise<Figure[]> {
  return running('plain', async (runtime) => {
    const tenant = await createStarTenant(runtime, 1_000_000);
    const ask = createSluicegateClient(tenant, { cache_hit: false, engine: 'duckdb' });
    return [
      await besideCube('Uncached star query', ask, () => unasked(STAR), 0.4),
      await besideCube('The same in Pacific/Auckland', ask, () => unasked({ ...STAR, timezone: 'Pacific/Auckland' })),
      await besideCube('Uncached total, without joins', ask, () => unasked({ grouped: false })),
      ...(await cacheHits(tenant)),
      ...(await firstAnswers(runtime, tenant)),
    ];
  });
}

export function benchmarkRollup(): Promise<Figure[]> {
  return running('rolled up', async (runtime) => {
    const askerOver = async (sales: number): Promise<StarClient> =>
      createSluicegateClient(await createStarTenant(runtime, sales), { cache_hit: false, rollup: 'sales.monthly' });
    const [small, large] = [await askerOver(1_000_000), await askerOver(10_000_000)];
    const sizes = await measureInTurns(
      { small: () => measureMs(() => small(STAR)), large: () => measureMs(() => large(STAR)) },
      { rounds: 301, warmUp: 300 },
    );
    // No sale is negative, so this filter changes nothing but Cube's cache key.
    const all = (): StarQuery => ({ ...STAR, above: (-++cents / 100).toFixed(2) });
    return [
      await besideCube('Star query from a rollup', () => small(STAR), all, 0.15),
      ratioFigure('The same on 10 million rows, against 1 million', sizes.large, sizes.small, 1.2),
    ];
  });
}

// Asks the product and the oracle the same thing, and expects the same answer.
import { expect } from 'vitest';
import { ok, outcome } from '../../../support/client.ts';
import type { Batch } from './any-query.ts';
import { DAY, dayText, periodRange } from './calendar.ts';
import { type Answer, evaluate } from './evaluate.ts';
import { type Query, type Setting, Unspecified } from './question.ts';
import type { Value } from './tables.ts';
import type { Asker, World } from './world.ts';

function answerTo(setting: Setting, query: Query): Answer | undefined {
  try {
    return evaluate(setting, query);
  } catch (error) {
    if (error instanceof Unspecified) return undefined;
    throw error;
  }
}

/** `actual` where it is `expected` but for the last bits of a division. */
function allowingRounding(expected: Value, actual: unknown): unknown {
  if (typeof expected !== 'number' || typeof actual !== 'number') return expected;
  return Math.abs(actual - expected) <= 1e-11 * Math.max(1, Math.abs(expected)) ? actual : expected;
}

/** An answer that both gave. */
export interface Agreed {
  /** It holds a metric that is neither null nor 0. */
  readonly telling: boolean;
  readonly fromRollup: boolean;
  readonly fromCache: boolean;
}

/** Gives one item, or none for a refusal. Where the oracle has no answer, the product need only not break. */
export async function expectSameQuery(world: World, asker: Asker, query: Query): Promise<Agreed[]> {
  const { setting, call, named } = await world.meet(asker);
  const answer = answerTo(setting, query);
  const renamed = <Item extends { field: string }>(item: Item) => ({ ...item, field: named(item.field) });
  const sent = {
    ...query,
    metrics: query.metrics.map(named),
    dimensions: query.dimensions?.map(named),
    segments: query.segments?.map(named),
    filters: query.filters?.map(renamed),
    sort: query.sort?.map(renamed),
  };
  const reply = await call('POST /v1/query', sent);
  expect(reply.status, reply.text).toBeLessThan(500);
  if (answer === undefined) return [];
  if ('refused' in answer) {
    expect(answer.refused, reply.text).toContain(reply.status);
    expect(outcome(reply)).toMatch(/^(400 INVALID_(PERIOD|DIMENSION|FILTER)|403 FORBIDDEN_ROWS)$/);
    return [];
  }
  const { data, metadata, pagination } = ok(reply);
  const rows = answer.rows.map((row, y) => row.map((value, x) => allowingRounding(value, data.rows[y]?.[x])));
  expect(data).toEqual({ columns: [...(sent.dimensions ?? []), ...sent.metrics], rows });
  expect(pagination.total_rows).toBe(answer.total);
  expect(metadata.engine).toBe(world.engine);
  const telling = answer.rows.some((row) => row.slice(-query.metrics.length).some(Boolean));
  return [{ telling, fromRollup: metadata.rollup !== null, fromCache: metadata.cache_hit }];
}

/** Gives no items, since a batch does not say what served it. */
export async function expectSameBatch(world: World, asker: Asker, { asOf, queries }: Batch): Promise<Agreed[]> {
  const { setting, call, named } = await world.meet(asker);
  const sent = queries.map(({ id, period }, at) => ({ key: `q${at}`, id: named(id), period }));
  const { results } = ok(await call('POST /v1/metrics/batch', { asOf, queries: sent }));
  for (const [at, { id, period }] of queries.entries()) {
    const answer = answerTo(setting, { metrics: [id], period, as_of: asOf });
    const result = results[`q${at}`];
    const which = `${id} for ${period}: ${JSON.stringify(result)}`;
    if (!answer) continue;
    if ('refused' in answer) {
      const codes = answer.refused.map((status) => (status === 403 ? 'FORBIDDEN_ROWS' : 'INVALID_PERIOD'));
      expect(codes, which).toContain(result.error?.code);
      continue;
    }
    expect(result.data?.value, which).toEqual(allowingRounding(answer.rows[0]?.[0] ?? null, result.data?.value));
    if (period === 'all') continue;
    const { from, to } = periodRange(period, asOf);
    expect(result.meta.period, which).toEqual({ name: period, start: dayText(from), end: dayText(to - DAY) });
  }
  return [];
}

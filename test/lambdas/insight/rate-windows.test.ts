import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RateWindows } from '../../../lambdas/insight/replay/rate-windows.ts';

const LIMIT = { requests: 3, window_seconds: 2 };

function verdictsOf(requests, readFrom = Number.NEGATIVE_INFINITY) {
  const verdicts = [];
  const windows = new RateWindows<number>(LIMIT, (at, verdict) => {
    expect(verdicts[at]).toBeUndefined();
    verdicts[at] = verdict;
  });
  const newestFirst = [...requests.entries()].sort(([, a], [, b]) => b.start - a.start);
  for (const [at, { credential = 'a', start, lasts = 10, sure = true }] of newestFirst) {
    windows.add({ credential, start, end: start + lasts, sure, waiting: at });
  }
  windows.finish(readFrom);
  return verdicts;
}

const at = (...starts) => starts.map((start) => ({ start }));

test('requests that follow each other are all decided, window by window', () => {
  expect(verdictsOf(at(0, 100, 200, 300, 400, 2000))).toEqual(['within', 'within', 'within', 'over', 'over', 'within']);
});

test('of two that overlap at the limit, either may have been first', () => {
  expect(verdictsOf(at(0, 100, 200, 205, 400))).toEqual(['within', 'within', 'unknown', 'unknown', 'over']);
});

test('where the start of a window was not read, only too many is certain', () => {
  expect(verdictsOf(at(500, 600, 700, 800), 500)).toEqual(['unknown', 'unknown', 'unknown', 'over']);
});

test('a window is let go once it has been read', () => {
  let decided = 0;
  const windows = new RateWindows(LIMIT, () => decided++);
  for (let second = 1000; second > 0; second--) {
    windows.add({ credential: 'a', start: second * 1000, end: second * 1000 + 5, sure: true, waiting: {} });
  }
  expect(decided).toBeGreaterThan(950);
});

test('no verdict contradicts a counter, at whichever moment each request was counted', () => {
  const anyRequest = fc.record({
    credential: fc.constantFrom('a', 'b'),
    start: fc.oneof(fc.nat(6000), fc.integer({ min: 50_000, max: 53_000 })),
    lasts: fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 5000 })),
    share: fc.integer({ min: 1, max: 99 }),
    counted: fc.constantFrom('surely', 'surely', 'surely', 'perhaps', 'not'),
  });
  const holds = fc.property(fc.array(anyRequest, { minLength: 20, maxLength: 60 }), (requests) => {
    const verdicts = verdictsOf(requests.map((each) => ({ ...each, sure: each.counted === 'surely' })));
    const moments = requests.map((each, at) => ({ ...each, at, time: each.start + (each.lasts * each.share) / 100 }));
    const counters = {};
    for (const { credential, time, at, counted } of moments.sort((a, b) => a.time - b.time)) {
      if (counted === 'not') continue;
      const counter = `${credential} ${Math.floor(time / 2000)}`;
      counters[counter] = (counters[counter] ?? 0) + 1;
      expect([counters[counter] > LIMIT.requests ? 'over' : 'within', 'unknown']).toContain(verdicts[at]);
    }
  });
  fc.assert(holds, { seed: 6, numRuns: 300 });
});

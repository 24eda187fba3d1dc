import { expect, test } from 'vitest';
import { appendPendingEvent, type PendingEvent } from '../../../lambdas/records/pending-events.ts';
import { eventType } from '../../../lambdas/webhooks/events.ts';
import { DEFAULT_RETRY, nextRetryTime } from '../../../lambdas/webhooks/retry.ts';

test('the default schedule is that of Standard Webhooks, with up to a tenth of jitter on the long waits', () => {
  const { delays_seconds } = DEFAULT_RETRY;
  expect(delays_seconds.reduce((sum, each) => sum + each)).toBe(75 * 3600 + 35 * 60 + 5);
  expect(nextRetryTime(DEFAULT_RETRY, 1, '', 0)).toBe(5000);
  expect(nextRetryTime(DEFAULT_RETRY, 9, '', 0)).toBeGreaterThanOrEqual(24 * 3_600_000);
  expect(nextRetryTime(DEFAULT_RETRY, 9, '', 0)).toBeLessThanOrEqual(26.4 * 3_600_000);
  expect(nextRetryTime(DEFAULT_RETRY, 10, '', 0)).toBeUndefined();
});

test.each([
  ['90', 90],
  ['1', 5],
  ['Thu, 01 Jan 1970 00:01:00 GMT', 60],
  ['soon', 5],
  ['9'.repeat(400), 86_400],
])('Retry-After: %s gives a first wait of %i s', (header, seconds) => {
  expect(nextRetryTime(DEFAULT_RETRY, 1, header, 0)).toBe(seconds * 1000);
});

test('an event is named after its resource, in snake case', () => {
  const names = ['Report', 'CaseNote', 'HRCase'].map((schema) => eventType({ schema, kind: 'created' }));
  expect(names).toEqual(['report.created', 'case_note.created', 'hr_case.created']);
});

test('pending events that pile up are merged, and lose no name, nor the creation or the deletion', () => {
  const names = Array.from({ length: 100 }, (_, n) => `field${n}`);
  let pending: PendingEvent[] = appendPendingEvent([], 'created');
  for (const name of names) pending = appendPendingEvent(pending, 'updated', [name]);
  pending = appendPendingEvent(pending, 'deleted');
  expect(pending.map(({ kind }) => kind)).toEqual(['created', ...Array(31).fill('updated'), 'deleted']);
  expect(pending.flatMap(({ changed }) => changed)).toEqual(names);
});

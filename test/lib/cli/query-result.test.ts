import { expect, test } from 'vitest';
import { formatQueryResult } from '../../../lib/cli/query-result.ts';

const result = (...cells: [name: string, type: string, value: unknown][]) => ({
  columns: cells.map(([name, type]) => ({ name, type })),
  rows: [cells.map(([, , value]) => value)],
});

test.each<[string, string, unknown, unknown]>([
  ['record_ids', 'array', '[a, b]', ['a', 'b']],
  ['fields', 'array', '[]', []],
  ['metrics', 'array', null, null],
  ['agents', 'array', '[KHTML, like Gecko]', '[KHTML, like Gecko]'],
  ['agents', 'json', '["KHTML, like Gecko"]', ['KHTML, like Gecko']],
  ['fields', 'varchar', '[a, b]', '[a, b]'],
])('in JSON, %s of type %s turns %j into %j', (name, type, value, printed) => {
  expect(JSON.parse(formatQueryResult(result([name, type, value]), 'json'))).toEqual([{ [name]: printed }]);
});

test('JSON keeps both of two columns that share a name', () => {
  const twice = result(['status', 'integer', 200], ['status', 'integer', 503]);
  expect(JSON.parse(formatQueryResult(twice, 'json'))).toEqual([{ status: 200, status_1: 503 }]);
});

test('CSV holds lists as JSON and disarms formulas', () => {
  const row = result(['record_ids', 'array', '[a]'], ['user_agent', 'varchar', '=1+1']);
  expect(formatQueryResult(row, 'csv')).toBe(`record_ids,user_agent\r\n"[""a""]",'=1+1\r\n`);
});

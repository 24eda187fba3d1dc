import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveBindHost } from '../../../lib/sql-proxy/server.ts';
import { parseClientStatements } from '../../../lib/sql-proxy/statement.ts';
import { encodeCell } from '../../../lib/sql-proxy/wire/cells.ts';
import { decodeNumeric, encodeNumeric } from '../../../lib/sql-proxy/wire/numeric.ts';
import { decodeParameter } from '../../../lib/sql-proxy/wire/parameters.ts';

test.each([
  ['0', '0000 0000 0000 0000'],
  ['12345.678', '0003 0001 0000 0003 0001 0929 1a7c'],
  ['-0.00005', '0001 fffe 4000 0005 1388'],
  ['1e+21', '0001 0005 0000 0000 000a'],
])('the numeric %s is %s in binary', (text, words) => {
  expect(encodeNumeric(text).toString('hex')).toBe(words.replaceAll(' ', ''));
});

test('any number comes back from the binary numeric', () => {
  const same = (number) => Number(decodeNumeric(encodeNumeric(String(number)))) === number;
  fc.assert(fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), same), { seed: 1 });
});

test('binary times count from the year 2000, on the wall clock', () => {
  expect(encodeCell('2000-01-03', 'date', 'UTC', true).readInt32BE()).toBe(2);
  const bytes = encodeCell('1999-12-31T23:00:01.000002Z', 'timestamp', 'Europe/Oslo', true);
  expect(bytes.readBigInt64BE()).toBe(1_000_002n);
  expect(decodeParameter(bytes, 1114, true)).toEqual({ type: 'timestamp', value: '2000-01-01T00:00:01.000002Z' });
  expect(() => decodeParameter(Buffer.of(1, 2, 3), 23, true)).toThrow('binary parameter');
});

test.each([
  ['SELECT * FROM pg_class, information_schema.tables', 'catalog'],
  ['WITH t AS (SELECT 1) SELECT * FROM t', 'catalog'],
  ['WITH sales AS (SELECT * FROM sales) SELECT * FROM sales, pg_class', 'metrics'],
  ['SELECT (SELECT COUNT(*) FROM public.sales)', 'metrics'],
])('%s is for the %s', async (sql, kind) => {
  expect(await parseClientStatements(sql)).toMatchObject([{ kind }]);
});

test('any address but loopback needs a certificate', () => {
  expect(resolveBindHost({})).toBe('127.0.0.1');
  for (const host of ['0.0.0.0', '::', '', '127.example.com'])
    expect(() => resolveBindHost({ host })).toThrow('certificate');
  expect(resolveBindHost({ host: '0.0.0.0', tls: { cert: '', key: '' } })).toBe('0.0.0.0');
});

import { expect, test } from 'vitest';
import { toCsv } from '../../../lambdas/base/csv.ts';

test.each<[unknown, string]>([
  ['plain', 'plain'],
  ['a,b', '"a,b"'],
  ['say "hi"', '"say ""hi"""'],
  ['two\nlines', '"two\nlines"'],
  [null, ''],
  ['', '""'],
  [-5, '-5'],
  [false, 'false'],
  [['a', 'b'], '"[""a"",""b""]"'],
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-5', "'-5"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['\t=1', "'\t=1"],
  ['\r=1', `"'\r'=1"`],
  [' =1', "' =1"],
  ['Mozilla/5.0 (X11; Linux)', 'Mozilla/5.0 (X11; Linux)'],
  ['Agent;=1+1;x', "Agent;'=1+1;x"],
  ['a;+1;-1;@x; =1', "a;'+1;'-1;'@x;' =1"],
  ['a;"=1"', `"a;'""=1"""`],
  ['a\r\n=1', `"a\r\n'=1"`],
  [['a;=1'], `"[""a;'=1""]"`],
])('%j is written as %j', (value, cell) => {
  expect(toCsv(['id', 'value'], [[1, value]])).toBe(`id,value\r\n1,${cell}\r\n`);
});

test('a negative number does not make a formula of its line, when that is split at semicolons', () => {
  expect(toCsv(['n', 'text'], [[-5, '1+A1']])).toBe('n,text\r\n -5,1+A1\r\n');
  expect(toCsv(['n'], [[-5]])).toBe('n\r\n-5\r\n');
});

test('the header is escaped too, and stands alone when there are no rows', () => {
  expect(toCsv(['=a', 'b,c'], [])).toBe(`'=a,"b,c"\r\n`);
});

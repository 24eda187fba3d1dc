import { expect, test } from 'vitest';
import { formatTable } from '../../../lib/cli/table.ts';

test('columns line up, null is empty and lists are JSON', () => {
  const rows = [
    ['Acme Ltd', 7, ['a']],
    [null, false, null],
  ];
  expect(formatTable(['name', 'n', 'tags'], rows).split('\n')).toEqual([
    'name      n      tags',
    '--------  -----  -----',
    'Acme Ltd  7      ["a"]',
    '          false',
  ]);
});

test.each([
  ['\u001b[2J', String.raw`\u001b[2J`],
  ['a\r\nb\tc', String.raw`a\r\nb\tc`],
  ['\u009b1m\u007f', String.raw`\u009b1m\u007f`],
  ['\u202eabc', String.raw`\u202eabc`],
  ['café', 'café'],
])('%j cannot drive the terminal, from a heading or a cell', (value, shown) => {
  expect(formatTable([value], [[value]]).split('\n')).toEqual([shown, '-'.repeat(shown.length), shown]);
});

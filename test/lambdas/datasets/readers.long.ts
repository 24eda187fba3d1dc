// Whatever its bytes, a file is read or refused. Any other error would reach the caller as a 503.
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ApiError } from '../../../lambdas/base/errors.ts';
import { JsonScanner } from '../../../lambdas/datasets/convert/formats/json/json-scanner.ts';
import { openTable } from '../../../lambdas/datasets/convert/formats/open-table.ts';
import { inspectFile } from '../../../lambdas/datasets/convert/input/input-file.ts';
import type { ReadOptions } from '../../../lambdas/datasets/convert/options.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { sheetOf, workbookOf } from './workbooks.ts';

const SEEDED = { seed: 11, numRuns: 500 };
const folder = createTempFolder();

async function read(bytes: string | Buffer, options: ReadOptions = {}): Promise<'read' | 'refused'> {
  const file = { path: path.join(folder, 'file') };
  fs.writeFileSync(file.path, bytes);
  try {
    const job = { files: [file], folder, options, existing: undefined, append: false };
    const table = await openTable(await inspectFile(file, folder), job, new Set());
    for await (const rows of table.rows(() => {})) {
      expect(rows.every(({ cells }) => cells.every((cell) => cell.isWellFormed()))).toBe(true);
    }
    expect(new Set(table.names).size).toBe(table.names.length);
    return 'read';
  } catch (error) {
    if (error instanceof ApiError && error.status < 500) return 'refused';
    throw error;
  }
}

const PIECES = [
  ...'",;\t|\r\n {}[]:\\#%<>/=&\0\ufeff\u0301é€',
  ...['""', '\\"', '\\ud800', 'NaN', 'null', '1e999', '-1', '1,5', 'sep=;\n', '"data":[', ' r="A0"', '99999999999'],
];
const edits = fc.array(fc.record({ at: fc.nat(), removed: fc.nat(3), added: fc.constantFrom('', ...PIECES) }), {
  minLength: 1,
  maxLength: 4,
});

function edit(text: string, changes: readonly { at: number; removed: number; added: string }[]): string {
  return changes.reduce((edited, { at, removed, added }) => {
    const start = at % (edited.length + 1);
    return edited.slice(0, start) + added + edited.slice(start + removed);
  }, text);
}

/** Runs the property, and checks that its files were neither all read nor all refused. */
async function fuzz<T>(inputs: fc.Arbitrary<T>, attempt: (input: T) => Promise<string>): Promise<void> {
  const outcomes = new Set<string>();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => void outcomes.add(await attempt(input))),
    SEEDED,
  );
  expect(outcomes).toEqual(new Set(['read', 'refused']));
}

test('damaged text is read or refused', async () => {
  const inputs = fc.record({
    sample: fc.constantFrom(
      'Title\n\nid,name,amount\n1,"A, ""b""",2.50\n2,Zoë,3\n',
      'id;amount\r\n1;2,5\r\n',
      '{"id":1,"tags":["a",{"b":2}]}\n{"id":2,"name":"\\u00e9"}\n',
      '[{"id":1,"name":"]"},\n{"id":2}]',
      '{\n"meta":{"n":[1]},"data":[{"id":1},{"id":2}]\n}',
    ),
    changes: edits,
    encoding: fc.constantFrom<BufferEncoding>('utf8', 'utf8', 'latin1', 'utf16le'),
    options: fc.constantFrom<ReadOptions>({}, {}, { header_row: 2 }, { header_row: 0, columns: ['a', 'b'] }),
  });
  await fuzz(inputs, ({ sample, changes, encoding, options }) =>
    read(Buffer.from(edit(sample, changes), encoding), options),
  );
});

const SHEET = sheetOf([
  ['day', 'name'],
  ['<c r="A2" s="1"><v>45322.5</v></c>', '<c t="s"><v>0</v></c>'],
]);
const STYLED = { formats: [22], strings: ['<t>Zoë</t>'] };

test('a damaged sheet is read or refused', async () => {
  await fuzz(edits, async (changes) => read(await workbookOf({ Sales: edit(SHEET, changes) }, STYLED)));
});

test('a damaged archive is read or refused', async () => {
  const archives = [await workbookOf({ Sales: SHEET }, STYLED), gzipSync('id,name\n1,Zoë\n')];
  await fuzz(fc.tuple(fc.constantFrom(...archives), fc.nat(), fc.nat(255)), ([archive, at, byte]) => {
    const damaged = Buffer.from(archive);
    damaged[at % damaged.length] = byte;
    return read(damaged);
  });
});

// Work that grew with the square of the length would take many minutes on each of these.
test.each([
  ['', ' ', 'x'],
  ['', '//\n ', 'x'],
  ['', ',', '\n1'],
  ['', '"', ''],
  ['a', '\u0301\u0316', '\n1'],
  ['a\nb', '\u0301\u0316', ''],
  ['a,b\n', '1', 'x,1'],
  ['', '[', ''],
  ['{"a":', '[', ''],
  ['{', '"a":1,', '}'],
  ['{"a":"', '\\\\', ''],
  ['{"a":"NaN', '\\"', ''],
  ['{"a"', ' ', 'x'],
  ['{"a":1', '\r', 'x'],
  ['--a\r\n', 'a:\r\n', ''],
])('%j, a very long run of %j, and %j end', async (start, unit, end) => {
  expect(await read(start + unit.repeat(900_000 / unit.length) + end)).toMatch(/read|refused/);
});

test('the items of a JSON array come back, wherever the text is cut into chunks', () => {
  fc.assert(
    fc.property(fc.array(fc.jsonValue()), fc.integer({ min: 1, max: 9 }), fc.nat(2), (values, size, indent) => {
      const text = JSON.stringify({ before: '"[', data: values, after: {} }, null, indent);
      const scanner = new JsonScanner();
      const items = [];
      for (let at = 0; at < text.length; at += size) items.push(...scanner.scan(text.slice(at, at + size)));
      scanner.end();
      expect(items.map((item) => JSON.parse(item.text))).toEqual(JSON.parse(text).data);
      expect(JSON.parse(scanner.outline)).toEqual({ before: '"[', data: [0], after: {} });
    }),
    SEEDED,
  );
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { snakeCase } from '../../../lambdas/datasets/convert/column-names.ts';
import { RowSplitter } from '../../../lambdas/datasets/convert/formats/row-splitter.ts';

const SEEDED = { seed: 7, numRuns: 500 };

test('rows and their lines come back, wherever the text is cut into chunks', () => {
  const cell = fc
    .string({ unit: fc.constantFrom('a', ',', '"', '\n', ' ', 'é'), maxLength: 4 })
    .map((text) => `x${text}x`);
  const row = fc.record({
    cells: fc.array(cell, { minLength: 1, maxLength: 3 }),
    end: fc.constantFrom('\n', '\r\n', '\r'),
  });
  const quoted = (text: string) => (/[,\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  fc.assert(
    fc.property(fc.array(row, { maxLength: 5 }), fc.integer({ min: 1, max: 9 }), (written, size) => {
      let text = '';
      const expected = written.map(({ cells, end }) => {
        const line = text.split(/\r\n|\r|\n/).length;
        text += cells.map(quoted).join(',') + end;
        return { line, cells };
      });
      const splitter = new RowSplitter(',');
      const rows = [];
      for (let at = 0; at < text.length; at += size) splitter.split(text.slice(at, at + size), false, rows);
      splitter.split('', true, rows);
      expect(rows).toEqual(expected);
    }),
    SEEDED,
  );
});

test('a name that the loader gives is one that a commit takes', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme', maxLength: 60, size: 'max' }), (heading) => {
      expect(snakeCase(snakeCase(heading))).toBe(snakeCase(heading));
    }),
    SEEDED,
  );
});

// Workbooks and gzip files, through the route.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ok } from '../../support/client.ts';
import { columnsIn, parquetOf, startPlainApp, tablesOf } from './tables.ts';
import { sheetOf, type WorkbookOptions, workbookOf, zipOf } from './workbooks.ts';

const app = await startPlainApp();
const { put, rows } = tablesOf(app, await app.tenant());

let tables = 0;
async function load(file: Buffer | Promise<Buffer>, options = '') {
  const name = `t${tables++}`;
  const reply = await put(`${name}?${options}`, await file);
  return { notes: ok(reply).data.notes, columns: columnsIn(reply), rows: await rows(name) };
}

const oneSheet = (cells: Parameters<typeof sheetOf>[0], options?: WorkbookOptions) =>
  workbookOf({ Sales: sheetOf(cells) }, options);
const styled = (style: number, value: number | string) => `<c s="${style}"><v>${value}</v></c>`;
const shared = (index: number) => `<c t="s"><v>${index}</v></c>`;
const error = (code: string) => `<c t="e"><f>A1/0</f><v>${code}</v></c>`;

/** Loads one row, with a column for each cell, and gives each value with its type. */
async function readCells(cells: string[], options?: WorkbookOptions, query = ''): Promise<string[]> {
  const loaded = await load(oneSheet([cells.map((_, index) => `c${index}`), cells], options), query);
  return loaded.rows[0].map((value, index) => `${loaded.columns[index].split(/[ (]/)[1]} ${value}`);
}

describe('a workbook', () => {
  test('has its numbers read by their formats', async () => {
    const cases = [
      [14, 45322, 'date 2024-01-31'],
      [14, 59, 'date 1900-02-28'],
      [14, 61, 'date 1900-03-01'],
      [14, 45322.75, 'timestamp 2024-01-31 18:00:00'],
      [22, '45322.395833333336', 'timestamp 2024-01-31 09:30:00'],
      ['[$-407]dd\\.mm\\.yyyy;@', 45351, 'date 2024-02-29'],
      ['yyyy-mm-dd hh:mm:ss.000', 45322, 'timestamp 2024-01-31 00:00:00'],
      ['mmm\\-yy', 45292, 'date 2024-01-01'],
      ['h:mm AM/PM', 0.75, 'text 18:00:00'],
      ['[h]:mm', 1.5, 'text 36:00:00'],
      [10, 0.125, 'decimal 0.125'],
      ['#,##0 "days";[Red]-#,##0', 45322, 'integer 45322'],
      ['0.00E+00', '1.5E-3', 'decimal 0.0015'],
      ['00000', 1234, 'text 01234'],
      [0, '10.199999999999999', 'decimal 10.20'],
      [0, '9007199254740993', 'integer 9007199254740993'],
    ] as const;
    const cells = cases.map(([, value], index) => styled(index + 1, value));
    expect(await readCells(cells, { formats: cases.map(([format]) => format) })).toEqual(cases.map((each) => each[2]));
  });

  test('may count its dates from 1904', async () => {
    const options = { formats: [14], settings: '<workbookPr date1904="1"/>' };
    expect(await readCells([styled(1, 43860), styled(1, 0)], options)).toEqual(['date 2024-01-31', 'date 1904-01-01']);
  });

  test('has strings of every kind, booleans and the saved results of formulas', async () => {
    const strings = [
      '<t>A &amp; B_x000D_\nC</t>',
      '<r><rPr><b/></rPr><t xml:space="preserve">Bold </t></r><r><t>東京</t></r><rPh><t>トウキョウ</t></rPh>',
    ];
    const cells = [
      shared(0),
      shared(1),
      '<x:c t="inlineStr"><x:is><x:r><x:t>in</x:t></x:r><x:r><x:t>line</x:t></x:r></x:is></x:c>',
      '<c t="b"><v>0</v></c>',
      '<c><f>1+2</f><v>3</v></c>',
      '<c t="str"><f>"a"&amp;"b"</f><v>ab</v></c>',
      '<c t="str"><f>""</f><v></v></c>',
      '<c t="d"><v>2024-01-31T00:00:00Z</v></c>',
    ];
    expect(await readCells(cells, { strings })).toEqual([
      'text A & B\nC',
      'text Bold 東京',
      'text inline',
      'boolean false',
      'integer 3',
      'text ab',
      'text null',
      'date 2024-01-31',
    ]);
  });

  test('keeps the value of a number under decimal=comma', async () => {
    expect(await readCells([styled(0, 1.234)], {}, 'decimal=comma')).toEqual(['decimal 1.234']);
  });

  test('keeps text cells as text, though they look like numbers', async () => {
    expect(await readCells(['1.10', '12', '1E5'])).toEqual(['text 1.10', 'text 12', 'text 1E5']);
    expect(await readCells(['12'], {}, 'types=c0:integer')).toEqual(['integer 12']);
  });

  test('keeps the value of a number among texts with decimal commas', async () => {
    const loaded = await load(oneSheet([['n'], ['1,5'], ['2,5'], [1.234]]), 'types=n:decimal(9,3)');
    expect(loaded.rows.flat()).toEqual(['1.500', '2.500', '1.234']);
  });

  test('has its totals found as in a text file', async () => {
    const file = await oneSheet([
      ['item', 'n'],
      ['Tea', 2],
      ['Milk', 3],
      [],
      ['Total', '<c><f>SUM(B2:B3)</f><v>5</v></c>'],
    ]);
    expect((await put('none', file)).json.error.details).toMatchObject({ row: 5, option: 'totals_row' });
    expect((await load(file, 'totals_row=skip')).rows.flat()).toEqual(['Tea', '2', 'Milk', '3']);
  });

  test.each([
    ['#,##0.00 "CHF"', '#,##0.00 "EUR"', [expect.stringMatching(/in EUR here and in CHF above/)]],
    ['""0.00" Dr"', '""0.00" Cr"', [expect.stringMatching(/in Cr here and in Dr above/)]],
    ['0.00 "EUR";[Red]-0.00', '_-[$€-407] 0.00_)', []],
  ])('has the texts of the formats %s and %s compared', async (first, second, notes) => {
    const file = oneSheet([['n'], [styled(1, 1)], [styled(2, 2)]], { formats: [first, second] });
    expect((await load(file)).notes).toEqual(notes);
  });

  test('gets a note for a column that is formatted in two currencies', async () => {
    const formats = ['"$"#,##0.00', '[$$-409]#,##0', '#,##0.00\\ [$€-407]'];
    const { notes } = await load(oneSheet([['n'], [styled(1, 1)], [styled(2, 2)], [styled(3, 7)]], { formats }));
    expect(notes).toEqual([expect.stringMatching(/^Row 4: The column n is formatted in € here and in \$ above/)]);
  });

  test('may have a title, a margin and gaps', async () => {
    const sheet = [
      [null, 'Sales, north'],
      [],
      [null, 'Item', 'Amount'],
      [null, 'Tea', 2],
      [],
      ['<c r="C6"><v>3</v></c>'],
    ];
    expect(await load(oneSheet(sheet))).toEqual({
      columns: ['item text', 'amount integer'],
      rows: [
        ['Tea', '2'],
        [null, '3'],
      ],
      notes: [expect.stringMatching(/^Row 3: Taken for the header/)],
    });
  });

  test('may have no header', async () => {
    expect((await load(oneSheet([[1, 'Tea']]), 'header_row=0&columns=id,item')).rows).toEqual([['1', 'Tea']]);
  });

  test('gets a note for what its values do not show', async () => {
    const data = [
      ['region', 'n'],
      ['North', error('#N/A')],
      [null, '<c><f>1+1</f><v>0</v></c>'],
    ];
    const sheet = sheetOf(data, '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>');
    const filtered = sheet.replace('<row><c/>', '<row hidden="1"><c/>');
    const loaded = await load(workbookOf({ Sales: filtered }, { settings: '<calcPr fullCalcOnLoad="1"/>' }));
    expect(loaded.rows).toEqual([
      ['North', null],
      [null, '0'],
    ]);
    expect(loaded.notes.toSorted()).toEqual([
      expect.stringMatching(/^Row 2: Cell B2 .* #N\/A/),
      expect.stringMatching(/^Row 2: Cells are merged from here to row 3/),
      expect.stringMatching(/^Row 3: Cell B3 .* may never have been calculated/),
      expect.stringMatching(/^Row 3: It is hidden/),
    ]);
  });

  describe('with several sheets', async () => {
    const table = (item: string) =>
      sheetOf([
        ['item', 'n'],
        [item, 1],
      ]);
    const sheets = {
      Old: table('old'),
      Empty: sheetOf([]),
      Cover: sheetOf([['Report']]),
      Jan: table('a'),
      Feb: table('b'),
    };
    const file = await workbookOf(sheets, { hidden: ['Old'] });

    test('gives its first visible table, and names the others', async () => {
      expect(await load(file)).toMatchObject({
        rows: [['a', '1']],
        notes: ['Read the sheet "Jan". For "Old" (hidden), "Cover", "Feb", set sheet=NAME (--sheet).'],
      });
    });

    test('gives the sheet that is named, a hidden one too', async () => {
      expect(await load(file, 'sheet=feb')).toMatchObject({ rows: [['b', '1']], notes: [] });
      expect((await load(file, 'sheet=Old')).rows).toEqual([['old', '1']]);
    });

    test.each([
      ['Mar', /no sheet "Mar". The sheets are "Old" \(hidden\), "Empty", "Cover", "Jan", "Feb"/],
      ['Empty', /"Empty" is empty/],
    ])('is refused with sheet=%s', async (sheet, message) => {
      const reply = await put(`none?sheet=${sheet}`, file);
      expect(reply.json.error).toMatchObject({ message: expect.stringMatching(message), details: { option: 'sheet' } });
    });
  });
});

test('gzip may hold a workbook or Parquet', async () => {
  for (const file of [await oneSheet([['n'], [7]]), await parquetOf('SELECT 7 AS n')]) {
    expect((await load(gzipSync(file))).rows).toEqual([['7']]);
  }
});

describe('a packed file that cannot be read', async () => {
  ok(await put('kept', 'n\n1\n'));
  const plain = await oneSheet([['n'], [1234567]], { compress: false });
  const gzipped = gzipSync('n\n2\n3\n');
  const replaced = (file: Buffer, from: string, to: string) =>
    Buffer.from(file.toString('latin1').replaceAll(from, to), 'latin1');

  /** Changes the size that the archive's directory gives for the sheet. */
  function claimingSize(workbook: Buffer, size: number): Buffer {
    const copy = Buffer.from(workbook);
    const sizeOffset = 24;
    const nameOffset = 46;
    copy.writeUInt32LE(size, copy.lastIndexOf('xl/worksheets/0.xml') - nameOffset + sizeOffset);
    return copy;
  }

  test.each([
    ['an error cell', oneSheet([['n'], [1], [error('#DIV/0!')]]), /^Row 3, column n: Cell A3 .*"Sales".*#DIV\/0!/],
    ['a formula with no result', oneSheet([['n'], ['<c><f>1+1</f><v/></c>']]), /Cell A2 .*result was never saved/],
    ['a cell in the last column', oneSheet([['n'], ['<c r="XFD2"><v>1</v></c>']]), /Cell XFD2 .*limit of 500 columns/],
    ['an endless string', oneSheet([['n']], { strings: [`<t>${' '.repeat(2 ** 21)}</t>`] }), /cell is over .*1 MB/],
    ['a missing shared string', oneSheet([['n'], [shared(3)]]), /damaged.*row 2/],
    ['an empty workbook', oneSheet([]), /workbook is empty/],
    ['only hidden sheets', oneSheet([['n'], [1]], { hidden: ['Sales'] }), /No visible sheet.*"Sales" \(hidden\)/],
    ['a workbook that is cut short', plain.subarray(0, -30), /damaged or cut short/],
    ['a changed digit', replaced(plain, '1234567', '1234568'), /checksum/],
    [
      'a sheet that is larger than it claims',
      claimingSize(await oneSheet([['n'], [1]]), 50),
      /damaged.*too many bytes/,
    ],
    ['broken XML', workbookOf({ Sales: '<worksheet><sheetData>' }), /not valid XML/],
    ['endless nesting', workbookOf({ Sales: '<a>'.repeat(1000) }), /nested too deeply/],
    ['an entity', workbookOf({ Sales: `<!DOCTYPE a [<!ENTITY e "x">]>${sheetOf([['&e;']])}` }), /not valid XML/],
    ['an .xls or encrypted workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /\.xls format.*encrypted/],
    ['an .ods file', zipOf({ mimetype: 'x', 'content.xml': '<a/>' }), /OpenDocument/],
    ['a plain zip', zipOf({ 'sales.csv': 'n\n2\n' }), /zip archive, and not an Excel workbook/],
    ['gzip that is cut short', gzipped.subarray(0, -4), /gzip file is cut short/],
    ['gzip with a wrong checksum', Buffer.concat([gzipped.subarray(0, -8), Buffer.alloc(8)]), /gzip file is damaged/],
    ['gzip of gzip', gzipSync(gzipped), /gzip twice/],
    ['gzip of a tar archive', gzipSync(`${'sales.csv'.padEnd(257, '\0')}ustar\0`), /tar archive/],
    ['gzip of nothing', gzipSync(''), /empty/],
  ])('%s is refused with its cause', async (_, file, message) => {
    const { error } = (await put('kept', await file)).json;
    expect(error).toMatchObject({ code: 'INVALID_FILE', message: expect.stringMatching(message) });
  });

  const megabyte = gzipSync(Buffer.alloc(2 ** 20, 'a'));
  const longString = { strings: [`<t>${'a'.repeat(500_000)}</t>`] };
  test.each([
    ['gzip of 3 GB', Buffer.concat(Array(3000).fill(megabyte))],
    ['a sheet of 3 GB', claimingSize(await oneSheet([['n'], [1]]), 3 * 2 ** 30)],
    ['one long string in very many cells', oneSheet([['n'], ...Array(20_000).fill([shared(0)])], longString)],
  ])('%s is refused at the limit, and the table stays', async (_, file) => {
    const { error } = (await put('kept', await file)).json;
    expect(error).toMatchObject({ code: 'PAYLOAD_TOO_LARGE', message: expect.stringMatching(/unpacked.* 100 MB/) });
    expect(await rows('kept')).toEqual([['1']]);
  });
});

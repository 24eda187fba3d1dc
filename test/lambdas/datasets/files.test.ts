import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { ok } from '../../support/client.ts';
import { columnsIn, parquetOf, startPlainApp, tablesOf } from './tables.ts';

const app = await startPlainApp();
const { put, rows, query } = tablesOf(app, await app.tenant());

let tables = 0;
async function load(file: string | Buffer, options = '') {
  const name = `t${tables++}`;
  const reply = await put(`${name}?${options}`, file);
  const { notes } = ok(reply).data;
  return { name, notes, columns: columnsIn(reply), rows: await rows(name) };
}

const CLEAN = 'customer,sold_on,unit_price,zip\nKöhler €,2024-01-31,1234.50,01234\n"Smith, J",2024-02-03,-0.99,\n';
const withRows = (header: string, ...lines: string[]) => [header, ...lines, ''].join('\n');
const dated = (a: string, b: string) => CLEAN.replace('2024-01-31', a).replace('2024-02-03', b);
const priced = (a: string, b: string) => CLEAN.replace('1234.50', a).replace('-0.99', b);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const GERMAN = withRows(
  'Customer;Sold On;Unit Price (€);ZIP',
  'Köhler €;31.01.2024;1.234,50;01234',
  'Smith, J;03.02.2024;-0,99;',
);
const JSON_ROWS = [
  '{"customer":"Köhler \\u20ac","soldOn":"2024-01-31","unit_price":1234.5,"zip":"01234"}',
  '{"unit_price":-0.99,"customer":"Smith, J","soldOn":"2024-02-03"}',
];
const JSON_LINES = `${JSON_ROWS.join('\n')}\n`;
const indented = (json: string) => JSON.stringify(JSON.parse(json), null, 2);

test.each(
  Object.entries({
    clean: CLEAN,
    'a byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': utf16(`\ufeff${CLEAN}`),
    'big-endian UTF-16 without a mark': utf16(CLEAN).swap16(),
    'Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
    'decomposed accents': CLEAN.normalize('NFD'),
    'CRLF and CR': CLEAN.replace('\n', '\r\n').replace('4\n', '4\r').trimEnd(),
    'a German spreadsheet': GERMAN,
    'the same below a title': `Sales, north;;;\n;;;\n${GERMAN};;;\n`,
    'tabs and spaced thousands': GERMAN.replaceAll(';', '\t').replace('1.234', '1\u202f234'),
    "Excel's separator line": `sep=;\n${GERMAN}`,
    'a title and empty rows': `Sales report\n\n${CLEAN.replace('\n"', '\n\n  \n,,,\n"')}`,
    'export details': `Exported,2024-03-01\nBy,Finance\n${CLEAN}`,
    'group names above the header': `Who,,Money,\n${CLEAN}`,
    'spaces and a last empty column': CLEAN.replaceAll('\n', ',\n').replace(/,(?! )/g, ' , '),
    'thousands of empty columns': CLEAN.replaceAll('\n', `${','.repeat(2000)}\n`),
    'dashes below the header': CLEAN.replace('\n', '\n---,,-,\n'),
    'two files joined': CLEAN.replace('\n"', `\n\ufeff${CLEAN.split('\n')[0]}\n"`),
    "an accountant's numbers": priced('"$1,234.50"', '($0.99)'),
    'exponents and a trailing minus': priced('1.2345E+03', '0.99-'),
    'the month first': dated('1/31/2024', '2/3/2024'),
    'the day first and a short year': dated('31/01/24', '03/02/24'),
    'month names': dated('31-Jan-2024', '"February 3rd, 2024"'),
    'JSON Lines': JSON_LINES,
    'a JSON array': `[${JSON_ROWS.join(',')}]`,
    'an indented JSON array in UTF-16': utf16(`\ufeff${indented(`[${JSON_ROWS.join(',')}]`)}`),
    'indented JSON objects, one after the other': JSON_ROWS.map(indented).join('\n'),
    "an API's page": `{"errors":[],"data":[${JSON_ROWS.join(',')}],"next":"]"}`,
    'an array deep in an indented object': indented(`{"name":"x","report":{"sales":[${JSON_ROWS.join(',')}]}}`),
    gzip: gzipSync(GERMAN),
    'two gzip files joined': Buffer.concat(JSON_ROWS.map((row) => gzipSync(`${row}\n`))),
    'JSON Lines from PowerShell': utf16(`\ufeff${JSON_LINES.replaceAll('\n', '\r\n')}`),
  }),
)('%s gives the one table', async (_, file) => {
  expect(await load(file)).toMatchObject({
    columns: ['customer text', 'sold_on date', 'unit_price decimal(18,2)', 'zip text'],
    rows: [
      ['Köhler €', '2024-01-31', '1234.50', '01234'],
      ['Smith, J', '2024-02-03', '-0.99', null],
    ],
  });
});

test.each([
  [['1', '2.0', 'N/A'], '', 'integer', ['1', '2', null]],
  [['10.00', '3'], '', 'decimal(18,2)', ['10.00', '3.00']],
  [['1.234', '2.500'], '', 'decimal(18,3)', ['1.234', '2.500']],
  [['12345678901234567.89'], '', 'decimal(38,2)', ['12345678901234567.89']],
  [['0.30000000000000004'], '', 'double', ['0.30000000000000004']],
  [['9223372036854775807'], '', 'integer', ['9223372036854775807']],
  [['89014103211118510720'], '', 'text', ['89014103211118510720']],
  [['+4930123456', '12'], '', 'text', ['+4930123456', '12']],
  [['NA', 'DE', '5" disk'], '', 'text', ['NA', 'DE', '5" disk']],
  [['1.2.10', '1.3.11'], '', 'text', ['1.2.10', '1.3.11']],
  [['TRUE', 'false'], '', 'boolean', ['true', 'false']],
  [['2024-01-01T00:30:00+02:00', '2024-02-29'], '', 'timestamp', ['2023-12-31 22:30:00', '2024-02-29 00:00:00']],
  [['1/13/2024 12:05 AM', '1/2/2024 1:00 PM'], '', 'timestamp', ['2024-01-13 00:05:00', '2024-01-02 13:00:00']],
  [['2024-01-31 23:59:59.9999Z'], '', 'timestamp', ['2024-01-31 23:59:59.999']],
  [['03/04/2024'], 'date_order=dmy', 'date', ['2024-04-03']],
  [['03/04/2024'], 'date_order=mdy', 'date', ['2024-03-04']],
  [['"1,234"'], 'decimal=point', 'integer', ['1234']],
  [['"1,234"'], 'decimal=comma', 'decimal(18,3)', ['1.234']],
  [['"1,234"'], 'types=v:text', 'text', ['1,234']],
  [['007'], 'types=V:integer', 'integer', ['7']],
  [['1.5'], 'types=v:decimal(10,4)', 'decimal(10,4)', ['1.5000']],
  [['45322', '20240229'], 'types=v:date', 'date', ['2024-01-31', '2024-02-29']],
])('%j with "%s" is %s', async (values, options, type, stored) => {
  const loaded = await load(withRows('v', ...values), options);
  expect([loaded.columns, loaded.rows.flat()]).toEqual([[`v ${type}`], stored]);
});

test('the last of many rows still decides types, and row groups follow time', async () => {
  const count = 130_000;
  const day = (n: number) => new Date(Date.UTC(2024, 0, 1 + Math.floor(n / 1000))).toISOString().slice(0, 10);
  const lines = Array.from({ length: count }, (_, n) => `${day(n)},1,2,01/02/2024`).join('\n');
  const reply = await put('long', `day,amount,code,due\n${lines}\n2024-12-31,0.5,A1,01/13/2024\n`);
  expect(columnsIn(reply)).toEqual(['day date', 'amount decimal(18,2)', 'code text', 'due date']);
  expect(reply.json.data.notes).toEqual([expect.stringMatching(/^Row 130002, column code: "A1" is not a number/)]);
  expect(await query('long', 'SELECT sum(amount), min(due) FROM read_parquet(FILES)')).toEqual([
    ['130000.50', '2024-01-02'],
  ]);
  const ranges = "SELECT stats_min, stats_max FROM parquet_metadata(FILES) WHERE path_in_schema = 'day'";
  const [first, second] = await query('long', ranges);
  expect([first[0], second[1]]).toEqual(['2024-01-01', '2024-12-31']);
  expect(first[1] <= second[0]).toBe(true);
});

test('a column that is in doubt follows the rest of its file', async () => {
  const loaded = await load('from;to;count;price\n03/04/2024;13/04/2024;1.200;2,5\n');
  expect(loaded.rows).toEqual([['2024-04-03', '2024-04-13', '1200', '2.50']]);
});

test('names become snake_case, and only an empty column without one is dropped', async () => {
  const loaded = await load(',Unit Price ($),CustomerID,Größe,Цена,,2024\n0,a,b,c,d,,e\n');
  const names = ['column_1', 'unit_price', 'customer_id', 'grosse', 'цена', '2024'];
  expect(loaded.columns.map((column) => column.split(' ')[0])).toEqual(names);
});

test.each([
  ['Margin %,Amount ($),#\n1,2,3\n', ['margin', 'amount', 'column_3']],
  ['Margin %,Margin,Order,Order #\n1,2,3,4\n', ['margin_percent', 'margin', 'order', 'order_number']],
  ['Price ($),Price (€),A+,A-\n1,2,3,4\n', ['price_dollars', 'price_euros', 'a_plus', 'a_minus']],
  ['{"Margin %":1,"Margin":2,"_id":3,"id":4}', ['margin_percent', 'margin', 'underscore_id', 'id']],
  ['{"#":1,"%":2}', ['number', 'percent']],
  ['#id,name\nA1,Ada\nA2,Bob\n', ['id', 'name']],
  ['# Made by hand, in March\nid,name\nA1,Ada\n', ['id', 'name']],
  ['#source,ledger\nid,name\n1,Ada\n', ['id', 'name']],
])('the columns of %j are %j', async (file, names) => {
  expect((await load(file)).columns.map((column) => column.split(' ')[0])).toEqual(names);
});

test('a file that seems to have no header gets a note, and the options that it names load every row', async () => {
  const file = '03/25/2024;Coffee\n03/26/2024;Rent\n';
  expect((await load(file)).notes).toContainEqual(expect.stringMatching(/^Row 1: .*header_row=0.*columns=/));
  expect(await load(file, 'header_row=0&columns=Paid%20On,item')).toMatchObject({
    columns: ['paid_on date', 'item text'],
    rows: [
      ['2024-03-25', 'Coffee'],
      ['2024-03-26', 'Rent'],
    ],
  });
});

test('a JSON array keeps long numbers', async () => {
  expect((await load('[{"n":9007199254740993},\n{"n":1}]')).rows).toEqual([['9007199254740993'], ['1']]);
});

test('one line of JSON Lines stays one row, though it holds an array of objects', async () => {
  expect(await load('{"order":7,"items":[{"n":1},{"n":2}]}\n')).toMatchObject({
    rows: [['7', '[{"n":1},{"n":2}]']],
    notes: [expect.stringMatching(/one row, with "items" as JSON text/)],
  });
});

test('JSON keeps long numbers, nested values and keys that come late', async () => {
  const loaded = await load('{"n":9007199254740993,"tags":["a", {"b":1.10}]}\n\n{"n":NaN,"late":true}\n{}\n');
  expect(loaded.rows).toEqual([
    ['9007199254740993', '["a",{"b":1.10}]', null],
    [null, null, 'true'],
    [null, null, null],
  ]);
});

test('a header alone empties a table, which keeps its types', async () => {
  ok(await put('emptied', CLEAN));
  const reply = await put('emptied', CLEAN.split('\n')[0]);
  expect([columnsIn(reply)[2], await rows('emptied')]).toEqual(['unit_price decimal(18,2)', []]);
});

test.each([
  ['encoding=windows-1251', Buffer.from('a\n\xcf\xf0\xe8\xe2\xe5\xf2\n', 'latin1'), [['Привет']]],
  ['header_row=2', 'x,y\na,b\nc,d\n', [['c', 'd']]],
  ['delimiter=pipe', 'a,b|c\nd,e|f\n', [['d,e', 'f']]],
  ['totals_row=skip', 'a,n\nx,1\nTotal,1\n', [['x', '1']]],
  ['totals_row=keep', 'a,n\nTotal,1\n', [['Total', '1']]],
  ['decimal=comma', '{"a":1.234,"b":"1.234"}', [['1.234', '1234']]],
])('the option %s', async (options, file, expected) => expect((await load(file, options)).rows).toEqual(expected));

describe('Parquet', () => {
  test('is stored under our names, in types that both engines read', async () => {
    const file =
      await parquetOf(`SELECT 1::UTINYINT AS "Small One", 0.1::FLOAT AS f, 'nan'::DOUBLE AS d, 1.5::DECIMAL(4,1) AS m,
      TIMESTAMPTZ '2024-01-01 00:30:00.0019+02' AS "at", [1, 2] AS list, TIME '09:30' AS t`);
    expect(await load(file)).toMatchObject({
      columns: ['small_one integer', 'f double', 'd double', 'm decimal(4,1)', 'at timestamp', 'list text', 't text'],
      rows: [['1', '0.1', null, '1.5', '2023-12-31 22:30:00.001', '[1,2]', '09:30:00']],
      notes: [expect.stringMatching(/^Column at: .*millisecond/)],
    });
  });

  test('may have no rows', async () => {
    expect(await load(await parquetOf('SELECT 1 AS n WHERE false'))).toMatchObject({
      columns: ['n integer'],
      rows: [],
    });
  });

  test('is appended to a table only where no value changes', async () => {
    ok(await put('mixed', 'amount\n1.50\n'));
    ok(await put('mixed?append=true', await parquetOf('SELECT 0.1::DOUBLE AS amount')));
    const reply = await put('mixed?append=true', await parquetOf('SELECT unnest([2, 0.125])::DOUBLE AS amount'));
    expect(reply.json.error).toMatchObject({ code: 'INVALID_FILE', details: { row: 2, column: 'amount' } });
    expect(await rows('mixed')).toEqual([['1.50'], ['0.10']]);
  });

  test('that is cut short is refused, without a path of the server', async () => {
    const reply = await put('cut', (await parquetOf('FROM range(100)')).subarray(0, 200));
    expect(reply.json.error).toMatchObject({
      code: 'INVALID_FILE',
      message: expect.stringMatching(/^This Parquet[^/]*$/),
    });
  });
});

describe('a file that cannot be read', async () => {
  ok(await put('kept', 'n\n1\n'));
  const bytes = (text: string) => Buffer.from(text, 'latin1');

  test.each([
    ['a,d\nx,03/04/2024\n', /day or the month.*date_order=dmy or mdy \(--date-order\)/, { row: 2, column: 'd' }],
    ['a,m\nx,"1,234"\n', /decimal=point or comma \(--decimal\)/, { row: 2, column: 'm', option: 'decimal' }],
    ['a;m\nx;1.234\n', /decimal=point or comma/, { row: 2, column: 'm' }],
    ['m\n1.5\n2.5\nabout 3\n', /"about 3" is not a number.*types=m:text/, { row: 4, column: 'm' }],
    ['n\n1\n2\nthree\n', /"three" is not a number/, { row: 4, column: 'n' }],
    ['d\n2024-02-28\n2023-02-29\n', /not a date/, { row: 3, column: 'd' }],
    ['m\n$1.50\n€2.50\n', /another currency/, { row: 3, column: 'm' }],
    ['a,b,c\n"x\ny",2,3\n4,5\n', /2 values, and the header 3/, { row: 4, column: 'c' }],
    ['a,b\nx,y,z\n', /3 values, and the header 2/, { row: 2, column: 'b' }],
    ['a;b\nx;1,5\ny;2,5;3\n', /3 values, and the header 2/, { row: 3, column: 'b' }],
    ['a,b\n1,"open\n2,x\n', /never closes/, { row: 2, column: 'b' }],
    ['a,b\n1,"say "hi""\n', /follows the closing quote/, { row: 2, column: 'b' }],
    ['a,n\nx,1\nTotal,1\n', /totals_row=skip or keep/, { row: 3, column: 'a' }],
    ['Unit price,unit_price\n1,2\n', /Rename one/, { row: 1, column: 'unit_price' }],
    ['1,Ann,2.50\n2,Bob,3.50\n', /header_row=0.*columns=.*header_row=1/, { row: 1 }],
    [bytes('a,b\n\xc3\xa9,x\ny,\xe9\n'), /not valid UTF-8/, { row: 3, column: 'b' }],
    [bytes('a\n\xcf\xf0\xe8\xe2\xe5\xf2\n'), /--encoding/, { row: 2, column: 'a' }],
    ['{"a":1}\n{"a":1,"b":2,}\n', /not valid JSON/, { row: 2 }],
    ['{"a":1}\n[{"a":1}]', /JSON array/, { row: 2 }],
    ['[{"a":1},{"a":2', /cut short/, { row: 2 }],
    ['[{"a":1},7]', /not an object/, { row: 2 }],
    ['[{"a":1}]\n[{"a":2}]', /More text follows the end of the JSON, on line 2/, {}],
    ['{"data":[{"a":1},{"a":2}', /cut short/, {}],
    ['{\n"north":[{"a":1}],\n"south":[{"a":2}]}', /several arrays.*"north", "south"/, {}],
    ['--x1\r\nContent-Disposition: form-data; name="f"\r\n\r\nn\n2\n\r\n--x1--\r\n', /curl -F.*--data-binary/, {}],
    [bytes('\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01'), /not CSV/, {}],
    ['', /empty/, {}],
    ['\n ,\n', /no header/, {}],
  ])('%j is refused by place, and the table stays', async (file, message, details) => {
    const { error } = (await put('kept', file)).json;
    expect(error).toMatchObject({ code: 'INVALID_FILE', message: expect.stringMatching(message), details });
    expect(await rows('kept')).toEqual([['1']]);
  });

  test.each([
    ['types=n:integer', 'n\n1.5\n', /^Row 2, column n: "1.5" does not fit the type integer/],
    ['types=m:text', 'n\n1\n', /^Column m: .*the columns are n/],
    ['header_row=0', '1\n', /needs names. Set columns=/],
    ['columns=n', '1\n', /Set header_row=0/],
    ['header_row=0&columns=n,m', '1,2\n3,4,5\n', /^Row 2, column m: The row has 3 values/],
    ['append=true', 'n\n007\n', /^Row 2, column n: "007" does not fit/],
    ['date_order=dmy', 'd\n01/02/2024\n01/13/2024\n', /^Row 3, column d/],
  ])('with %s, %j is refused', async (options, file, message) => {
    expect((await put(`kept?${options}`, file)).json.error.message).toMatch(message);
  });
});

// What becomes of the values in a file: totals and footers, amounts, dates, codes and keys.
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadTable } from '../../../lib/cli/load/load-table.ts';
import { startApp } from '../../support/app.ts';
import { enabled, ok } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { readable } from '../../support/shop.ts';
import { exportSheet, listRows, spreadsheet } from './spreadsheets.ts';
import { columnsIn, EMPTY_PROJECT, parquetOf, tablesOf } from './tables.ts';
import { sheetOf, workbookOf } from './workbooks.ts';

const MODEL = `
cubes:
  - name: sales
    sql_table: sales
    dimensions:
      - { name: customer, sql: customer, type: string }
      - { name: order_date, sql: order_date, type: time }
    measures:
      - { name: amount, type: sum, sql: amount }
  - name: accounts
    sql_table: accounts
    dimensions:
      - { name: code, sql: code, type: string, primary_key: true, public: true }
      - { name: title, sql: title, type: string }
  - name: entries
    sql: SELECT id, line, account_code AS account, net * 2 AS gross, period, fee FROM entries
    joins:
      - { name: accounts, relationship: many_to_one, sql: "{CUBE}.account = {accounts}.code" }
    dimensions:
      - { name: id, sql: id, type: number, primary_key: true }
      - { name: line, sql: line, type: number, primary_key: true }
      - { name: year, sql: "substr(period, 1, 4)", type: string }
    measures:
      - { name: gross, type: sum, sql: gross }
      - { name: fee, type: sum, sql: "CAST(replace(fee, 'USD ', '') AS DOUBLE)" }
`;

const app = await startApp(createTempFolder({ 'sluicegate.config.ts': EMPTY_PROJECT, 'model/books.yml': MODEL }));
const tenant = await app.tenant({
  api_enabled: true,
  scopes: ['read'],
  endpoints: enabled('POST /v1/query'),
  metrics: readable('entries.gross', 'entries.fee'),
  dimensions: readable('accounts.title', 'entries.year'),
});
const { put, rows } = tablesOf(app, tenant);
const { call } = await tenant.key(['read']);
const queryRows = async (query: object) => ok(await call('POST /v1/query', query)).data.rows;

/** Loads a table anew. The model knows nothing of the table `plain`. */
async function putAnew(table: string, file: string | Buffer, options = '') {
  await tenant.admin(`DELETE /v1/admin/datasets/${table}`);
  return put(`${table}?${options}`, file);
}

async function load(table: string, file: string | Buffer, options = '') {
  const reply = await putAnew(table, file, options);
  return { notes: ok(reply).data.notes.join('\n'), columns: columnsIn(reply), rows: await rows(table) };
}

/** In the cases below, ` | ` ends a line. */
const lines = (text: string): string => `${text.replaceAll(' | ', '\n')}\n`;
const NO_NOTES = /^$/;

describe('totals', () => {
  const loadFirstCells = async (file: string, options = '') => {
    const loaded = await load('plain', lines(file), options);
    return { notes: loaded.notes, firstCells: loaded.rows.map(([first]) => first).join() };
  };

  test.each([
    ['without a label', 'who,n,sum | a,1,4.25 | b,2,7.10 | ,3,11.35'],
    ['in Finnish', 'who;sum | a;4,25 | b;1.007,10 | Yhteensä;1.011,35'],
    ['in Japanese', 'who,sum | a,425 | b,710 | 総計,1135'],
    ['beside a currency', 'who,sum,in | a,4.25,NOK | b,7.10,NOK | TOTAL:,11.35,NOK'],
    ['beside an average', 'who,price,sum | a,2.00,4.25 | b,3.00,7.10 | Grand total,2.50,11.35'],
    ['of rounded values', 'who,city,sum | a,x,33.33 | b,y,33.33 | ,,66.67'],
    ['above the rows', 'who,sum | Total,11.35 | a,4.25 | b,7.10'],
    ['above the rows, without a label', 'who,sum | ,11.35 | a,4.25 | b,7.10'],
    ['in a short row', 'who,city,sum | a,x,4.25 | b,y,7.10 | Total,11.35'],
    ['before other figures', 'who,sum | a,4.25 | b,7.10 | Total,11.35 | Average,5.68 | Printed by: Finance,'],
    ['of each group', 'who,in,sum | a,x,4.25 | ,x Total,4.25 | b,y,7.10 | ,y Total,7.10 | ,Total,11.35'],
    ['of groups in two columns', 'who,sum | a,4 | Subtotal,4 | b,7 | Subtotal,7'],
    ['above their group', 'who,sum | East,11.35 | a,4.25 | b,7.10 | Grand Total,11.35'],
    ['in JSON', '{"who":"a","sum":4.25} | {"who":"b","sum":7.1} | {"who":"Total","sum":11.35}'],
  ])('%s are refused, or left out on request', async (_, file) => {
    expect((await putAnew('plain', lines(file))).json.error).toMatchObject({ details: { option: 'totals_row' } });
    expect(await loadFirstCells(file, 'totals_row=skip')).toEqual({
      firstCells: 'a,b',
      notes: expect.stringMatching(/looks like a row of totals.*Left out.*totals_row=keep/),
    });
  });

  test.each([
    ['an unknown label', 'who,sum | a,4.25 | b,7.10 | Everyone,11.35', 'a,b,Everyone', 'a,b'],
    ['a longer label', 'who,sum | a,4 | b,7 | Total sales,11', 'a,b,Total sales', 'a,b'],
    ['a word that is also a name', 'who,sum | a,4 | b,7 | Somme,80', 'a,b,Somme', 'a,b'],
    ['a wrong sum', 'who,in,sum | a,x,4 | b,x,7 | Total,x,99', 'a,b,Total', 'a,b'],
    ['only the name of its group', 'in,who,sum | x,a,4 | x,b,7 | x,,11 | y,c,5 | y,,5', 'x,x,x,y,y', 'x,x,y'],
  ])('a likely total with %s is loaded with a note, or left out on request', async (_, file, all, data) => {
    expect(await loadFirstCells(file)).toEqual({ firstCells: all, notes: expect.stringMatching(/totals_row=skip/) });
    expect(await loadFirstCells(file, 'totals_row=skip')).toEqual({
      firstCells: data,
      notes: expect.stringMatching(/Left out/),
    });
  });

  test.each([
    ['ids that add up', 'id,who | 1,a | 2,b | 3,c', '1,2,3', NO_NOTES],
    ['ids that add up beside a gap', 'id,who,n | 1,a,8 | 2,b,5 | 3,,6', '1,2,3', NO_NOTES],
    ['round amounts', 'who,sum | a,10 | b,20 | c,30', 'a,b,c', /"c" looks like.*Loaded as data/],
    ['a whole record', 'who,in,sum | a,x,4.25 | b,y,7.10 | c,z,11.35', 'a,b,c', NO_NOTES],
    [
      'a record with a date',
      'who,on,sum | a,2024-01-01,4.25 | a,2024-01-02,7.10 | ,2024-01-03,11.35',
      'a,a,',
      NO_NOTES,
    ],
    ['a sum in the middle', 'who,sum | a,4.25 | b,7.10 | c,11.35 | d,1.00', 'a,b,c,d', NO_NOTES],
    ['a sum that the total counts', 'who,sum | a,4.25 | b,7.10 | c,11.35 | Total,22.70', 'a,b,c', /"Total"/],
    ['a row and a reversal', 'who,sum | a,5.25 | b,3 | c,-3 | Subtotal,5.25 | Total,5.25', 'a,b,c', /"Subtotal"/],
    ['a repeated amount and a gap', 'who,in,sum | a,x,4.25 | b,,4.25', 'a,b', NO_NOTES],
    [
      'a firm called Total',
      'who,sum | a,4.25 | Total Wine,4.25 | TotalEnergies,9',
      'a,Total Wine,TotalEnergies',
      NO_NOTES,
    ],
    ['a name in brackets with a gap', 'who,in,sum | a,x,4.25 | (not set),,9', 'a,(not set)', NO_NOTES],
    ['figures below the total', 'who,sum | a,4 | b,6 | Total,10 | Tax,2', 'a,b,Tax', /"Tax" looks like a footer/],
    ['sums above rows alone', 'who,sum | E,3 | a,1 | b,2 | W,9 | c,4 | d,5', 'E,a,b,W,c,d', /"E" looks like.*row 5/],
    ['figures after an empty line', 'who,sum | a,4 | b,7 |  | Staff,3', 'a,b,Staff', /"Staff" looks like a footer/],
    [
      'a last row with a time in its name',
      'what,who,n | a,x,3 | Call at 10:30,y,',
      'a,Call at 10:30',
      /Loaded as data/,
    ],
    ['a last row without an amount', 'who,sum | a,4.25 | Acme Trading Ltd,', 'a,Acme Trading Ltd', NO_NOTES],
    ['a last object with one key', '{"who":"a","n":1} |  | {"who":"Note: none"}', 'a,Note: none', NO_NOTES],
  ])('%s stay, even when totals are skipped', async (_, file, firstCells, notes) => {
    expect(await loadFirstCells(file, 'totals_row=skip')).toEqual({ firstCells, notes: expect.stringMatching(notes) });
  });

  test.each([
    'Printed 2024-06-30 14:00,,',
    ' | Internal use only | Do not forward',
    ',, | Nur für den Dienstgebrauch,,',
    '(2 rows)',
    ' | Exported by:,Finance,',
  ])('the footer %j is left out with a note', async (footer) => {
    expect(await loadFirstCells(`who,in,sum | a,x,4.25 | b,y,7.10 | ${footer}`)).toEqual({
      firstCells: 'a,b',
      notes: expect.stringMatching(/looks like a footer.*totals_row=keep/),
    });
  });

  test('a sheet loses its totals and footer as a text file does', async () => {
    const cells = [['who', 'sum'], ['a', 1.125], ['b', 2.25], ['Total', 3.375], [], ['Source: the ledger']];
    expect(await load('plain', await workbookOf({ Sales: sheetOf(cells) }), 'totals_row=skip')).toMatchObject({
      rows: [
        ['a', '1.125'],
        ['b', '2.250'],
      ],
      notes: expect.stringMatching(/^Row 4.*a row of totals.*\nRow 6.*a footer[^\n]*$/),
    });
  });

  test.each([
    ['after a gap', 'who,sum,,box,n | a,10.50,,Orders,3 | b,20.00,,Total,37.50 | c,7.00,,,'],
    ['with no gap', 'who,sum,box,n | a,10.50,Orders,3 | b,20.00,Total,37.50 | c,7.00,,'],
    ['that adds up', 'who,sum,,box,n | a,10.50,,Net,30.25 | b,20.00,,Tax,7.25 | c,7.00,,Total,37.50'],
    ['without a label', 'who,sum,,box,n | a,10.50,,Net,30.25 | b,20.00,,Tax,7.25 | c,7.00,,,37.50'],
    ['with its total on top', 'who,sum,,box,n | a,10.50,,,37.50 | b,20.00,,Net,30.25 | c,7.00,,Tax,7.25'],
    ['with a count', 'id,sum,,box,n | 5,10.50,,Net,30 | 6,20.00,,Tax,7 | 7,7.00,,Count,2'],
    ['on the left', 'box,n,,who,sum | Net,30.25,,a,10.50 | Tax,7.25,,b,20.00 | Total,37.50,,c,7.00'],
    ['or below a remark', 'who,sum,x,y | a,10.50,1,1 | b,20.00,5,5 |  | New this month,,, | c,7.00,,'],
    ['or named like a remark', 'who,sum | a,10.50 | b,20.00 |  | (not set),7.00'],
  ])('rows beside a summary box %s are all loaded', async (_, file) => {
    for (const options of ['', 'totals_row=skip']) {
      const loaded = await load('plain', lines(file), options);
      expect(loaded.rows.flat()).toEqual(expect.arrayContaining(['10.50', '20.00', '7.00']));
    }
  });

  test.each([
    ['who,sum | E,30.50 | a,10.50 | b,20.00 | W,12.25 | c,5.00 | d,7.25 | Grand Total,42.75', 'a,b,c,d'],
    ['in,who,sum | E,,30.50 | E,a,10.50 | E,b,20.00 | W,,12.25 | W,c,5.00 | W,d,7.25', 'E,E,W,W'],
    ['who,sum | Total,42.75 | E,30.50 | a,10.50 | b,20.00 | W,12.25 | c,5.00 | d,7.25', 'a,b,c,d'],
    ['who,sum | a,30.10 | b,20.50 | c,9.40 | Average,20.00 | Total,60.00', 'a,b,c'],
    ['who,sum | a,30.10 | b,20.50 | c,9.40 |  | Number of records,3', 'a,b,c'],
    ['on,who,sum | 2024-01-02,a,-12.30 | 2024-01-15,b,25.00 | ,Closing balance,92.70', '2024-01-02,2024-01-15'],
  ])('%s is never loaded in silence, and is only its data on request', async (file, firstCells) => {
    expect((await putAnew('plain', lines(file))).text).toMatch(/looks like.*totals_row=skip/);
    expect((await loadFirstCells(file, 'totals_row=skip')).firstCells).toBe(firstCells);
  });

  test('a formula over its own column marks a total, whatever its result', async () => {
    const formula = '<c><f>SUBTOTAL(109,B2:B3)</f><v>4</v></c>';
    const file = await workbookOf({
      Sales: sheetOf([
        ['who', 'sum'],
        ['a', 4],
        ['b', 7],
        [null, formula],
      ]),
    });
    expect((await putAnew('plain', file)).json.error.details).toMatchObject({ row: 4, option: 'totals_row' });
    expect((await load('plain', file, 'totals_row=skip')).rows.flat()).toEqual(['a', '4', 'b', '7']);
  });

  test('a file that was cut short is still refused', async () => {
    const reply = await putAnew('plain', lines('who,in,sum | a,x,4.25 | b,y,7.10 | Acme Tra'), 'totals_row=skip');
    expect(reply.json.error.message).toMatch(/^Row 4.*1 value, and the header 3/);
  });

  test('subtotals are found far down a long file, and do not decide its types', async () => {
    const group = (id: number) => `${`${id},a,1.25\n`.repeat(6000)}${id} Total,,7500.00\n`;
    const reply = await putAnew('plain', `id,who,sum\n${[1, 2, 3].map(group).join('')},,22500\n`, 'totals_row=skip');
    expect([ok(reply).data.row_count, columnsIn(reply)[0]]).toEqual([18_000, 'id integer']);
  });
});

/** Each case is a column's values, the type and values that are stored, and the notes. Values are parted by ` | `. */
function testColumn(table: string, column: string, cases: [string, string, string, RegExp][]): void {
  test.each(cases)(`${column}: %s is %s`, async (values, type, stored, notes) => {
    const loaded = await load(table, lines(`${column} | ${values}`), 'delimiter=pipe');
    expect([loaded.columns, loaded.rows.join(' | ')]).toEqual([[`${column} ${type}`], stored]);
    expect(loaded.notes).toMatch(notes);
  });
}

describe('without a model', () => {
  testColumn('plain', 'v', [
    ['EUR 3.10 | -EUR 1,000.00 | €2', 'decimal(18,2)', '3.10 | -1000.00 | 2.00', NO_NOTES],
    ['1 200,50 kr | 3,- kr', 'decimal(18,2)', '1200.50 | 3.00', NO_NOTES],
    ["CHF 1'200.– | CHF 0.50", 'decimal(18,2)', '1200.00 | 0.50', NO_NOTES],
    ['£ - | £3.10 | -   £', 'decimal(18,2)', '0.00 | 3.10 | 0.00', NO_NOTES],
    ['7,25 % | (3%) | 0', 'decimal(18,4)', '0.0725 | -0.0300 | 0.0000', /"7,25 %" is read as 0.0725.*types=v:text/],
    ['7% | 3', 'text', '7% | 3', /"3" has no percent sign/],
    ['USD 1.00 | CAD 2.00', 'text', 'USD 1.00 | CAD 2.00', /another unit or currency/],
    ['USD 1.00 | USD 2.00 | open', 'text', 'USD 1.00 | USD 2.00 | open', /"open" is not a number/],
    ['TOP 10 | TOP 40', 'text', 'TOP 10 | TOP 40', /types=v:decimal/],
    ['EUR100 | EUR200', 'text', 'EUR100 | EUR200', NO_NOTES],
    ['2.400 € | 75 €', 'decimal(18,3)', '2.400 | 75.000', /"2.400 €" is read as 2.400.*decimal=comma/],
    ['2.50 | 07', 'text', '2.50 | 07', /"07" looks like a code.*types=v:decimal/],
    ['4.00012E+13', 'integer', '40001200000000', /cut short.*types=v:text/],
    ['7E2', 'integer', '700', /exponent.*types=v:text/],
    ['8.2 | 8.20', 'decimal(18,2)', '8.20 | 8.20', /same number as "8.2" in row 2.*types=v:text/],
    ['23-06-14 | 23-07-30', 'date', '2014-06-23 | 2030-07-23', /date_order=ymd/],
    ['31/12/55', 'date', '2055-12-31', /two-digit year/],
    ['7. Mrz 23 | 1er août 2023 | 9 de enero de 2023', 'date', '2023-03-07 | 2023-08-01 | 2023-01-09', NO_NOTES],
    ['2 października 2023 | 3 мая 2023 г. | 04-mrt-23', 'date', '2023-10-02 | 2023-05-03 | 2023-03-04', NO_NOTES],
    ['2023年6月7日 | 2023. 6. 8. | 9. 6. 2023', 'date', '2023-06-07 | 2023-06-08 | 2023-06-09', NO_NOTES],
    ['2023-11 | Dezember 2023', 'date', '2023-11-01 | 2023-12-01', /first day of its month/],
    ['2010-11 | 2011-12', 'text', '2010-11 | 2011-12', NO_NOTES],
    ['2010-11 | 2011-12 | 2012-13', 'text', '2010-11 | 2011-12 | 2012-13', /"2012-13" is not a date/],
    ['MAR-24 | OUT-2024', 'text', 'MAR-24 | OUT-2024', NO_NOTES],
    ['2023-06-01 00:30 CEST', 'timestamp', '2023-05-31 22:30:00', NO_NOTES],
    ['Thu Jun 01 09:00:00 IST 2023', 'timestamp', '2023-06-01 03:30:00', /IST is taken for India Standard Time/],
    ['Thu Jun 01 2023 09:00:00 GMT-0400 (Eastern Daylight Time)', 'timestamp', '2023-06-01 13:00:00', NO_NOTES],
    ['2023-06-01 9:00 PM GMT+2', 'timestamp', '2023-06-01 19:00:00', NO_NOTES],
  ]);

  test('JSON strings stay codes where a number would merge them, and JSON numbers are never in doubt', async () => {
    const file = '{"code":"8.2","price":"3.10","rate":1.125} | {"code":"8.20","price":"4.00","rate":2.375}';
    expect((await load('plain', lines(file))).rows).toEqual([
      ['8.2', '3.10', '1.125'],
      ['8.20', '4.00', '2.375'],
    ]);
    expect((await load('plain', '{"rate":1.125}')).notes).toBe('');
  });
});

describe('the model', () => {
  testColumn('sales', 'customer', [
    ['8.2 | 8.20 | 7E2', 'text', '8.2 | 8.20 | 7E2', NO_NOTES],
    ['1.5 | 2.5 | A1', 'text', '1.5 | 2.5 | A1', NO_NOTES],
    ['1,234', 'text', '1,234', NO_NOTES],
    ['10-11-12', 'text', '10-11-12', NO_NOTES],
    ['10% | 20%', 'text', '10% | 20%', NO_NOTES],
    ['2023-11', 'text', '2023-11', NO_NOTES],
    ['4.00012E+13', 'text', '4.00012E+13', /cut short/],
    ['NA | 101 | None', 'text', 'NA | 101 | None', NO_NOTES],
    ['101 | NULL', 'integer', '101 | ', /"NULL" is read as no value/],
    ['12 | 13', 'integer', '12 | 13', NO_NOTES],
    ['12.0 | 13.0', 'integer', '12 | 13', /the model has the column as text/],
  ]);
  testColumn('sales', 'amount', [
    ['2.50 | 07', 'decimal(18,2)', '2.50 | 7.00', NO_NOTES],
    ['120 Ft | 80 Ft', 'integer', '120 | 80', NO_NOTES],
    ['3.10 CR', 'text', '3.10 CR', /the model needs a number/],
  ]);
  testColumn('sales', 'order_date', [
    ['20230614', 'date', '2023-06-14', NO_NOTES],
    ['45091', 'date', '2023-06-14', /count of days/],
    ['1686700800', 'timestamp', '2023-06-14 00:00:00', /seconds since 1970/],
    ['Jun-23 | 07/2023 | 202308', 'date', '2023-06-01 | 2023-07-01 | 2023-08-01', /first day of its month/],
    ['2023-Q3 | 2022', 'date', '2023-07-01 | 2022-01-01', /quarter or year/],
    ['99-06-14 | 98-12-31', 'date', '1999-06-14 | 1998-12-31', NO_NOTES],
  ]);

  test.each([
    ['"1,200"', '1200'],
    ['12', '12.0'],
    ['007', '7'],
    ['31.01.2024', '2024-01-31'],
  ])('leaves the key %s matching %s', async (code, account) => {
    await load('accounts', lines(`code,title | ${code},Rent`), 'decimal=point');
    await load('entries', lines(`id,line,account_code,net,period,fee | 1,1,${account},4,,`));
    expect(await queryRows({ metrics: ['entries.gross'], dimensions: ['accounts.title'] })).toEqual([['Rent', 8]]);
  });

  test('has a sum over two currencies refused', async () => {
    const reply = await putAnew('sales', lines('amount | USD 1.00 | EUR 2.00'));
    expect(reply.json.error.message).toMatch(/^Row 3, column amount: "EUR 2.00" is in another currency/);
  });

  test('keeps both sides of a join matching, and leaves alone what its own SQL takes apart', async () => {
    await load('accounts', lines('code,title | 8.2,Rent | 8.20,Power'));
    await load('entries', lines('id,line,account_code,net,period,fee | 1,1,8.20,05,2023-11,USD 1.50'));
    const query = { metrics: ['entries.gross', 'entries.fee'], dimensions: ['accounts.title', 'entries.year'] };
    expect(await queryRows(query)).toEqual([['Power', '2023', 10, 1.5]]);
  });
});

test.each(['=', 'contains'])(
  'a filter with %s finds loaded text, however its accents are written',
  async (operator) => {
    const value = 'Cafe\u0301';
    await load('accounts', lines(`code,title | a,${value} | b,Cafe`));
    await load('entries', lines('id,line,account_code,net,period,fee | 1,1,a,1,, | 2,1,b,5,,'));
    const query = { metrics: ['entries.gross'], filters: [{ dimension: 'accounts.title', operator, value }] };
    expect(await queryRows(query)).toEqual([[2]]);
  },
);

describe('a repeated primary key', () => {
  test('is noted with a sample, and every row is kept', async () => {
    const loaded = await load('entries', lines('id,line | 1,1 | 1,2 | 7,3 | 7,3'));
    expect([loaded.notes, loaded.rows.length]).toEqual([expect.stringMatching(/key \(id, line\).*"7", "3"/), 4]);
  });

  test('is noted in Parquet', async () => {
    expect((await load('accounts', await parquetOf("SELECT 'k' AS code FROM range(2)"))).notes).toMatch(
      /\(code\).*"k"/,
    );
  });

  test('is noted when an append repeats an earlier row', async () => {
    expect((await load('accounts', lines('code | a | b'))).notes).toBe('');
    expect(ok(await put('accounts?append=true', lines('code | c'))).data.notes).toEqual([]);
    expect(ok(await put('accounts?append=true', lines('code | b'))).data.notes).toEqual([
      expect.stringMatching(/\(code\).*"b"/),
    ]);
  });
});

describe('the unit of a column', () => {
  test.each([
    ['$1.00', '£2.00', /"£2.00" is in £, and other rows of the table are in \$/],
    ['$1.00', 'USD 2.00', NO_NOTES],
    ['1.00', '£2.00', NO_NOTES],
    ['5%', '5', /"5" has no percent sign/],
  ])('is remembered: %s, then %s', async (first, second, notes) => {
    await load('plain', `v\n${first}\n`);
    ok(await put('plain?append=true', 'v\n0\n'));
    expect(ok(await put('plain?append=true', `v\n${second}\n`)).data.notes.join()).toMatch(notes);
  });

  test('is forgotten when the table is replaced, and hidden from other tenants', async () => {
    const readUnits = async ({ admin }) => ok(await admin('GET /v1/admin/datasets/plain/hints')).data.units;
    await load('plain', 'v\n$1.00\n');
    expect([await readUnits(tenant), await readUnits(await app.tenant())]).toEqual([[{ column: 'v', unit: '$' }], []]);
    expect(ok(await put('plain', 'v\n2.00\n')).data.notes).toEqual([]);
    expect(await readUnits(tenant)).toEqual([]);
  });
});

test('a load in parts has the same evidence and gives the same notes', async () => {
  const loadInParts = (file: string, append: boolean) => {
    const files = [path.join(createTempFolder({ 'accounts.csv': lines(file) }), 'accounts.csv')];
    return loadTable({ url: app.runtime.url, key: tenant.adminKey, table: 'accounts', files, append });
  };
  await tenant.admin('DELETE /v1/admin/datasets/accounts');
  expect((await loadInParts('code,limit | 8.2,$1.00 | 8.20,$5.00', false)).notes).toEqual([]);
  expect((await loadInParts('code,limit | 8.20,€3.00', true)).notes).toEqual([
    expect.stringMatching(/is in €, and other rows of the table are in \$/),
    expect.stringMatching(/primary key \(code\).*"8.20"/),
  ]);
  expect((await rows('accounts')).map(([code]) => code)).toEqual(['8.2', '8.20', '8.20']);
});

test("a spreadsheet's export loads as the table that it shows, and its totals are never loaded in silence", async () => {
  const property = fc.asyncProperty(spreadsheet, async (sheet) => {
    const file = exportSheet(sheet);
    const hasTotals = sheet.hasSubtotals || sheet.grandTotal !== 'none';
    if (hasTotals) expect((await putAnew('sales', file)).text, file).toMatch(/looks like a row of totals.*totals_row=/);
    const loaded = await load('sales', file, hasTotals ? 'totals_row=skip' : '');
    const withNumbers = loaded.rows.map((cells) => [...cells.slice(0, 3), ...cells.slice(3).map(Number)]);
    expect(withNumbers, file).toEqual(listRows(sheet));
  });
  await fc.assert(property, { seed: 11, numRuns: 40 });
});

// Generates a table, and writes it as a spreadsheet of some locale would export it. Intl does the formatting.
import fc from 'fast-check';

const LOCALES = [
  { locale: 'en-US', currency: 'USD', delimiter: ',', total: 'Total', footer: 'Generated on 5/1/2024 by Finance' },
  { locale: 'en-GB', currency: 'GBP', delimiter: '\t', total: 'Sum', footer: '* Figures are not audited' },
  { locale: 'de-DE', currency: 'EUR', delimiter: ';', total: 'Ergebnis', footer: 'Stand: 01.05.2024' },
  { locale: 'de-CH', currency: 'CHF', delimiter: ';', total: 'Total', footer: 'Quelle: Buchhaltung' },
  { locale: 'fr-FR', currency: 'EUR', delimiter: ';', total: 'Total', footer: 'Édité le 01/05/2024' },
  { locale: 'es-ES', currency: 'EUR', delimiter: ';', total: 'Suma', footer: 'Página 1 de 1' },
  { locale: 'pt-BR', currency: 'BRL', delimiter: ';', total: 'Soma', footer: 'Fonte: Contabilidade' },
  { locale: 'nl-NL', currency: 'EUR', delimiter: ';', total: 'Totaal', footer: '© Voorbeeld BV' },
  { locale: 'sv-SE', currency: 'SEK', delimiter: ';', total: 'Summa', footer: 'Sida 1 av 1' },
  { locale: 'pl-PL', currency: 'PLN', delimiter: ';', total: 'Razem', footer: 'Strona 1 / 1' },
  { locale: 'ru-RU', currency: 'RUB', delimiter: ';', total: 'Итог', footer: 'Источник: бухгалтерия' },
  { locale: 'ja-JP', currency: 'USD', delimiter: ',', total: '合計', footer: '(社外秘)' },
  // The loader has no word for "total" in this language.
  { locale: 'ca-ES', currency: 'EUR', delimiter: ';', total: 'Plegat', footer: 'Font: comptabilitat' },
];

const sale = fc.record({
  customer: fc.constantFrom('Ada', 'Total Wine', 'Smith, J', '4000.1', '4000.10', '007', '12E3'),
  day: fc.integer({ min: 0, max: 700 }).map((days) => new Date(Date.UTC(2023, 0, 1 + days))),
  cents: fc.oneof(fc.integer({ min: -5000, max: 500_000_000 }), fc.constantFrom(1000, 2000, 3000, 120_000)),
  perMille: fc.integer({ min: 0, max: 1000 }),
});

export const spreadsheet = fc.record({
  place: fc.constantFrom(...LOCALES),
  regions: fc.array(fc.array(sale, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 3 }),
  money: fc.constantFrom<Intl.NumberFormatOptions>(
    { minimumFractionDigits: 2 },
    { style: 'currency' },
    { style: 'currency', currencyDisplay: 'code' },
    { style: 'currency', currencySign: 'accounting' },
  ),
  dateStyle: fc.constantFrom('long' as const, 'medium' as const, 'full' as const),
  hasTitle: fc.boolean(),
  hasSubtotals: fc.boolean(),
  hasSubtotalsOnTop: fc.boolean(),
  grandTotal: fc.constantFrom('none', 'labelled', 'unlabelled'),
  footer: fc.constantFrom('none', 'padded', 'after an empty line'),
});

type Spreadsheet = typeof spreadsheet extends fc.Arbitrary<infer Value> ? Value : never;

const REGIONS = ['East', 'West', 'North'];
const addUp = (sales: readonly { cents: number }[]): number => sales.reduce((sum, { cents }) => sum + cents, 0);

/** The rows that a load should store, with amounts as numbers. */
export function listRows({ regions }: Spreadsheet): unknown[][] {
  return regions.flatMap((sales, at) =>
    sales.map(({ customer, day, cents, perMille }) => {
      return [REGIONS[at], customer, day.toISOString().slice(0, 10), cents / 100, perMille / 1000];
    }),
  );
}

export function exportSheet(sheet: Spreadsheet): string {
  const { locale, currency, delimiter, total, footer } = sheet.place;
  const money = new Intl.NumberFormat(locale, { currency, ...sheet.money });
  const percent = new Intl.NumberFormat(locale, { style: 'percent', maximumFractionDigits: 1 });
  const date = new Intl.DateTimeFormat(locale, { dateStyle: sheet.dateStyle, timeZone: 'UTC' });
  const totalRow = (label: string, cents: number): string[] => [label, '', '', money.format(cents / 100), ''];

  const rows = sheet.hasTitle ? [['Sales by region', '', '', '', ''], []] : [];
  rows.push(['Region', 'Customer', 'Order date', 'Amount', 'Discount']);
  // A subtotal above a single row says no more than two equal amounts do.
  const isOnTop = sheet.hasSubtotals && sheet.hasSubtotalsOnTop && sheet.regions.some((sales) => sales.length > 1);
  for (const [at, sales] of sheet.regions.entries()) {
    if (isOnTop) rows.push(totalRow(REGIONS[at], addUp(sales)));
    for (const { customer, day, cents, perMille } of sales) {
      rows.push([REGIONS[at], customer, date.format(day), money.format(cents / 100), percent.format(perMille / 1000)]);
    }
    if (sheet.hasSubtotals && !isOnTop) rows.push(totalRow(`${REGIONS[at]} ${total}`, addUp(sales)));
  }
  if (sheet.grandTotal !== 'none') {
    rows.push(totalRow(sheet.grandTotal === 'labelled' ? total : '', addUp(sheet.regions.flat())));
  }
  if (sheet.footer === 'padded') rows.push([footer, '', '', '', '']);
  if (sheet.footer === 'after an empty line') rows.push([], [footer]);
  const quote = (cell: string): string => (cell.includes(delimiter) ? `"${cell}"` : cell);
  return rows.map((cells) => `${cells.map(quote).join(delimiter)}\r\n`).join('');
}

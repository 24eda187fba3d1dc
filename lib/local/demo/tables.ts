// Generates the tables of the example's model by simulating an invented company one day at a time. A later start
// therefore adds days without changing earlier ones, and the accounts agree with the orders and the payroll. Money is
// counted in cents.

import { DAY_MS } from '../../../lambdas/base/calendar.ts';
import { createSeededRandom, type SeededRandom } from './random.ts';

const FIRST_DAY = Date.UTC(2023, 0, 1);
const CUSTOMER_COUNT = 400;

const PLACES = [
  ['Europe', 'Germany'],
  ['Europe', 'France'],
  ['Europe', 'Netherlands'],
  ['North America', 'United States'],
  ['North America', 'United States'],
  ['North America', 'United States'],
  ['North America', 'Canada'],
  ['Asia Pacific', 'Japan'],
  ['Asia Pacific', 'New Zealand'],
  ['Latin America', 'Brazil'],
] as const;

interface Product {
  readonly id: number;
  readonly name: string;
  readonly category: string;
  readonly price: number;
}

const PRODUCTS: readonly [Product, ...Product[]] = [
  { id: 1, name: 'Flow meter', category: 'Sensors', price: 42_000 },
  { id: 2, name: 'Level gauge', category: 'Sensors', price: 18_500 },
  { id: 3, name: 'Rain gauge', category: 'Sensors', price: 7_950 },
  { id: 4, name: 'Gate valve', category: 'Valves', price: 64_000 },
  { id: 5, name: 'Check valve', category: 'Valves', price: 23_900 },
  { id: 6, name: 'Sump pump', category: 'Pumps', price: 89_000 },
  { id: 7, name: 'Booster pump', category: 'Pumps', price: 124_900 },
  { id: 8, name: 'Site survey', category: 'Services', price: 55_000 },
];

const HEADERS = {
  customers: 'id,segment',
  products: 'id,name,category',
  orders: 'id,ordered_at,customer_id,product_id,region,country,channel,quantity,amount,discount,refund',
  payroll: 'paid_on,employee_id,department,gender,pay',
  ledger: 'posted_on,kind,account,amount',
  balances: 'taken_on,kind,account,amount',
};

interface Employee {
  readonly id: number;
  readonly department: string;
  readonly gender: string;
  readonly pay: number;
}

const formatMoney = (cents: number): string => (cents / 100).toFixed(2);

class Company {
  readonly #random: SeededRandom = createSeededRandom(2023);
  readonly #lines = new Map(Object.entries(HEADERS).map(([table, header]) => [table, [header]]));
  readonly #balances = { operating: 40_000_000, savings: 25_000_000, receivable: 0, payable: 0 };
  #staff: Employee[] = [];
  #lastEmployeeId = 0;
  #lastOrderId = 0;

  constructor() {
    for (const { id, name, category } of PRODUCTS) this.#write('products', id, name, category);
    for (let id = 1; id <= CUSTOMER_COUNT; id++) {
      this.#write('customers', id, this.#random.pick(['Consumer', 'Small business', 'Small business', 'Enterprise']));
    }
    while (this.#staff.length < 18) this.#hire();
  }

  simulateDay(date: Date): void {
    const day = date.toISOString().slice(0, 10);
    const growth = 1 + (date.getTime() - FIRST_DAY) / DAY_MS / 2000;
    const isWeekend = date.getUTCDay() % 6 === 0;
    const orders = Math.round(this.#random.between(5, 9) * growth * (isWeekend ? 0.4 : 1));
    let earned = 0;
    for (let order = 0; order < orders; order++) earned += this.#sell(day, Math.floor((order * 86_400) / orders));
    if (date.getUTCDate() === 1) this.#startMonth(day);
    this.#closeDay(day, earned);
  }

  tables(): Record<string, string> {
    return Object.fromEntries([...this.#lines].map(([table, lines]) => [table, `${lines.join('\n')}\n`]));
  }

  #write(table: keyof typeof HEADERS, ...cells: (string | number)[]): void {
    this.#lines.get(table)?.push(cells.join(','));
  }

  #hire(): void {
    const { pick, between } = this.#random;
    const department = pick(['Engineering', 'Engineering', 'Sales', 'Operations', 'Finance']);
    const pay = between(38, 62) * 10_000 + (department === 'Engineering' ? 120_000 : 0);
    this.#lastEmployeeId += 1;
    this.#staff.push({ id: this.#lastEmployeeId, department, gender: pick(['female', 'male']), pay });
  }

  /** Writes one order, and returns its revenue after the discount and any refund. */
  #sell(day: string, earliestSecond: number): number {
    const { between, chance, pick } = this.#random;
    const time = new Date((earliestSecond + between(0, 600)) * 1000).toISOString().slice(11, 19);
    const customer = between(1, CUSTOMER_COUNT);
    const place = PLACES[customer % PLACES.length] ?? PLACES[0];
    const product = pick(PRODUCTS);
    const quantity = between(1, 5);
    const amount = quantity * product.price;
    const discount = chance(0.25) ? Math.round(amount * pick([0.05, 0.1, 0.2])) : 0;
    const refund = chance(0.03) ? amount - discount : 0;
    const sale = [customer, product.id, ...place, pick(['Web', 'Web', 'Partner', 'Direct']), quantity];
    this.#lastOrderId += 1;
    this.#write('orders', this.#lastOrderId, `${day} ${time}`, ...sale, ...[amount, discount, refund].map(formatMoney));
    return amount - discount - refund;
  }

  #startMonth(day: string): void {
    const { chance } = this.#random;
    this.#staff = this.#staff.filter(() => !chance(0.01));
    if (chance(0.55)) this.#hire();
    for (const { id, department, gender, pay } of this.#staff) {
      this.#write('payroll', day, id, department, gender, formatMoney(pay));
    }
    // Pay has no account of its own. If it had, `expenses.total` would reveal the figure that `comp.total` protects.
    const overheads = this.#staff.reduce((sum, { pay }) => sum + pay, this.#random.between(1_500_000, 3_500_000));
    this.#write('ledger', day, 'expense', 'Overheads', formatMoney(overheads));
    this.#balances.operating -= overheads + 500_000;
    this.#balances.savings += 500_000;
    this.#write('balances', day, 'cash', 'Savings', formatMoney(this.#balances.savings));
  }

  #closeDay(day: string, earned: number): void {
    const { between } = this.#random;
    const balances = this.#balances;
    const goods = Math.round((earned * between(38, 46)) / 100);
    const marketing = between(10_000, 60_000);
    this.#write('ledger', day, 'revenue', 'Sales', formatMoney(earned));
    this.#write('ledger', day, 'expense', 'Cost of goods', formatMoney(goods));
    this.#write('ledger', day, 'expense', 'Marketing', formatMoney(marketing));

    const collected = Math.round(balances.receivable / between(20, 40));
    const paid = Math.round(balances.payable / between(20, 40));
    balances.receivable += earned - collected;
    balances.payable += goods + marketing - paid;
    balances.operating += collected - paid;
    this.#write('balances', day, 'cash', 'Operating', formatMoney(balances.operating));
    this.#write('balances', day, 'receivable', 'Customers', formatMoney(balances.receivable));
    this.#write('balances', day, 'payable', 'Suppliers', formatMoney(balances.payable));
  }
}

/** Returns each table as CSV, from 2023 through the UTC day of `now`. */
export function generateDemoTables(now: Date): Record<string, string> {
  const company = new Company();
  for (let day = FIRST_DAY; day <= now.getTime(); day += DAY_MS) company.simulateDay(new Date(day));
  return company.tables();
}

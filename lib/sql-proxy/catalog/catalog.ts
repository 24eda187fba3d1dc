// Clients ask about tables in more ways than could be listed, so a real PostgreSQL answers them. It never holds a row of
// data, and holds one key's names only for the length of one query.
import type { TableList } from '../../../lambdas/sql-api/catalog.ts';
import { SqlStateError } from '../errors.ts';
import { type Bound, type Description, type Result, resultOf, type Statement } from '../statement.ts';
import { Fields, int16, int32, list, type Message, message, text, value } from '../wire/fields.ts';
import type { Heading } from '../wire/replies.ts';
import { type Login, opening, PREPARATION, TIDYING } from './contents.ts';
import { PostgresProcess } from './process.ts';

const START_SECONDS = 120;
const QUERY_SECONDS = 20;
const IDLE_MS = 10 * 60_000;
const MAX_ROWS = 100_000;
const QUERIES_BETWEEN_TIDYING = 50;

const UNNAMED = text('');
const query = (sql: string): Buffer[] => [message('Q', text(sql))];
const parse = ({ text: sql }: Statement, oids: readonly number[]): Buffer =>
  message('P', UNNAMED, text(sql), list(oids.map(int32)));

function listIn<T>(answers: readonly Message[], type: string, item: (fields: Fields) => T): T[] | undefined {
  const body = answers.find((answer) => answer.type === type)?.body;
  const fields = body && new Fields(body);
  return fields?.list(() => item(fields));
}

const headingsIn = (answers: readonly Message[]): Heading[] | undefined =>
  listIn(answers, 'T', (fields) => ({ name: fields.text(), oid: fields.bytes(18).readInt32BE(6) }));

/** It starts with the first query that needs it, and ends when none has for a while. */
export class Catalog {
  #postgres: PostgresProcess | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #idle: NodeJS.Timeout | undefined;
  #queries = 0;
  #isClosed = false;

  async describe(tables: TableList, login: Login, statement: Statement, oids: readonly number[]): Promise<Description> {
    const answers = await this.#ask(opening(tables, login), [parse(statement, oids), message('D', text('S'))]);
    return { oids: listIn(answers, 't', (fields) => fields.int32()) ?? [], headings: headingsIn(answers) };
  }

  async run(
    tables: TableList,
    login: Login,
    { statement, oids, formats, values, resultFormats }: Bound,
  ): Promise<Result> {
    const answers = await this.#ask(opening(tables, login), [
      parse(statement, oids),
      message('B', UNNAMED, UNNAMED, list(formats.map(int16)), list(values.map(value)), list(resultFormats.map(int16))),
      message('D', text('P')),
      message('E', UNNAMED, int32(MAX_ROWS + 1)),
    ]);
    const rows = answers.filter(({ type }) => type === 'D').map(({ body }) => message('D', body));
    if (rows.length > MAX_ROWS) throw new SqlStateError('54000', `A catalog query gives at most ${MAX_ROWS} rows.`);
    return resultOf(headingsIn(answers), rows, statement.kind === 'command' ? 'SHOW' : 'SELECT');
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#idle);
    this.#postgres?.end();
  }

  /** One at a time, as there is one connection. */
  #ask(setUp: string, messages: readonly Buffer[]): Promise<Message[]> {
    const turn = this.#queue.then(async () => {
      const postgres = await this.#started();
      try {
        await postgres.exchange(query(setUp), QUERY_SECONDS);
        return await postgres.exchange([...messages, message('S')], QUERY_SECONDS);
      } finally {
        await this.#clear(postgres).catch(() => postgres.end());
      }
    });
    this.#queue = turn.catch(() => {});
    return turn;
  }

  async #started(): Promise<PostgresProcess> {
    clearTimeout(this.#idle);
    if (this.#isClosed) throw new SqlStateError('57P01', 'The proxy is stopping.');
    if (this.#postgres && !this.#postgres.hasEnded) return this.#postgres;
    const postgres = new PostgresProcess();
    this.#postgres = postgres;
    await postgres.exchange(query(PREPARATION), START_SECONDS).catch((error) => {
      postgres.end();
      throw error;
    });
    return postgres;
  }

  async #clear(postgres: PostgresProcess): Promise<void> {
    if (postgres.hasEnded) return;
    this.#idle = setTimeout(() => postgres.end(), IDLE_MS).unref();
    await postgres.exchange(query('ROLLBACK'), QUERY_SECONDS);
    if (++this.#queries % QUERIES_BETWEEN_TIDYING === 0) await postgres.exchange(query(TIDYING), QUERY_SECONDS);
  }
}

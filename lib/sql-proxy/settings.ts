// The settings that SET and SHOW use. No setting may change what a query means, so one that would is refused.
import { getOwn } from '../../lambdas/base/json.ts';
import { SqlStateError, unsupported } from './errors.ts';
import { SQLSTATE } from './sqlstate.ts';

/** The version of the embedded PostgreSQL that answers catalog queries. */
const SERVER_VERSION = '19.0';
export const VERSION_TEXT: string = `PostgreSQL ${SERVER_VERSION} (Sluicegate)`;

/** The settings that a client is told at start-up, in addition to the time zone and its application name. */
const REPORTED = {
  server_version: SERVER_VERSION,
  server_encoding: 'UTF8',
  client_encoding: 'UTF8',
  DateStyle: 'ISO, MDY',
  IntervalStyle: 'postgres',
  integer_datetimes: 'on',
  standard_conforming_strings: 'on',
  is_superuser: 'off',
};

const FIXED: Readonly<Record<string, string>> = {
  ...Object.fromEntries(Object.entries(REPORTED).map(([name, value]) => [name.toLowerCase(), value])),
  transaction_isolation: 'read committed',
  transaction_read_only: 'on',
};

/** These settings may be set only to a value that matches. */
const ACCEPTED_VALUES: Readonly<Record<string, RegExp>> = {
  client_encoding: /^'?(utf-?8|unicode|sql_ascii)'?$/i,
  datestyle: /^(iso|[dmy]{3}|[, ])+$/i,
  standard_conforming_strings: /^(on|true)$/i,
  role: /^none$/i,
  session_authorization: /^default$/i,
};

const MILLISECONDS_PER_UNIT: Readonly<Record<string, number>> = { '': 1, ms: 1, s: 1000, min: 60_000, h: 3_600_000 };
const MAX_SETTINGS = 200;

function parseTimeout(text: string): number {
  const [, amount, unit = ''] = /^(\d{1,10}) *([a-z]*)$/.exec(text) ?? [];
  const size = amount && getOwn(MILLISECONDS_PER_UNIT, unit);
  if (!size) {
    throw new SqlStateError(SQLSTATE.invalidParameterValue, 'statement_timeout takes a time such as 5000 or 30s.');
  }
  return Math.min(Number(amount) * size, 2 ** 31 - 1);
}

export class SessionSettings {
  readonly #values = new Map<string, string>();
  /** The values from SET LOCAL, which last until the transaction ends. */
  readonly #local = new Map<string, string>();

  constructor(readonly zone: string) {}

  listReported(): [string, string][] {
    return Object.entries({ ...REPORTED, TimeZone: this.zone, application_name: this.get('application_name') ?? '' });
  }

  get(name: string): string | undefined {
    const key = name.toLowerCase();
    return key === 'timezone' ? this.zone : (getOwn(FIXED, key) ?? this.#local.get(key) ?? this.#values.get(key));
  }

  /** Sets a value. An undefined value resets the setting. */
  set(name: string, value: string | undefined, isLocal = false): void {
    const key = name.toLowerCase();
    const values = isLocal ? this.#local : this.#values;
    if (value === undefined) {
      values.delete(key);
      return;
    }
    if (getOwn(ACCEPTED_VALUES, key)?.test(value) === false) {
      throw unsupported(`Setting ${name} to ${value.slice(0, 50)}`);
    }
    if (key === 'statement_timeout') parseTimeout(value);
    if (values.size >= MAX_SETTINGS) {
      throw new SqlStateError(SQLSTATE.programLimitExceeded, `A session keeps at most ${MAX_SETTINGS} settings.`);
    }
    values.set(key, value);
  }

  /** Returns the statement timeout, or 0 if there is none. */
  timeoutMs(): number {
    return parseTimeout(this.get('statement_timeout') ?? '0');
  }

  endTransaction(): void {
    this.#local.clear();
  }

  reset(): void {
    this.#values.clear();
    this.#local.clear();
  }
}

// The scalar functions that a tree may call, under Athena's names and with its meaning. No other is ever written.
import { asNumber, asType, castTo, comparedType, mergedType } from './convert.ts';
import type { Dialect } from './dialect.ts';
import { InvalidSql } from './errors.ts';
import type { ExprType, TypedSql } from './scope.ts';

type Call = (...args: string[]) => string;

interface Signature {
  readonly least: number;
  readonly most: number;
  /** `call` writes the function itself in the dialect. */
  write(args: readonly [TypedSql, ...TypedSql[]], call: Call, dialect: Dialect): TypedSql;
}

const sqlOf = (values: readonly TypedSql[]): string[] => values.map(({ sql }) => sql);

/** `around` writes more than the bare call, in a way that suits both engines. */
function fixed(
  takes: readonly ExprType[],
  type: ExprType,
  { optional = 0, around }: { optional?: number; around?: (call: Call, ...args: string[]) => string } = {},
): Signature {
  return {
    least: takes.length - optional,
    most: takes.length,
    write(given, call, dialect) {
      const args = sqlOf(given.map((arg, at) => asType(arg, takes[at] ?? 'other', dialect)));
      return { sql: around ? around(call, ...args) : call(...args), type };
    },
  };
}

function choosing(typeOf: (values: readonly TypedSql[]) => ExprType): Signature {
  return {
    least: 1,
    most: Infinity,
    write(args, call, dialect) {
      const type = typeOf(args);
      return args.length === 1 ? args[0] : { sql: call(...sqlOf(args.map((arg) => asType(arg, type, dialect)))), type };
    },
  };
}

/** Of one number, keeping its type. DuckDB would make a double of a rounded integer. */
function ofNumber(keepsIntegers: boolean): Signature {
  return {
    least: 1,
    most: 1,
    write([arg], call, dialect) {
      const { sql, type } = asNumber(arg, dialect);
      return { sql: type === 'integer' && keepsIntegers ? sql : call(sql), type };
    },
  };
}

/** Outside its domain DuckDB fails and Athena gives NaN. Here it gives NULL, as a division by zero does. */
const where = (test: string): Signature =>
  fixed(['double'], 'double', { around: (call, x) => call(`CASE WHEN ${x} ${test} THEN ${x} END`) });

/** Left to itself, each engine has its own idea of white space. */
const trimming = (write: (text: string, characters: string) => string): Signature =>
  fixed(['text', 'text'], 'text', {
    optional: 1,
    around: (_, text = '', characters = "' '") => write(text, characters),
  });

const round: Signature = {
  least: 1,
  most: 2,
  write([arg, places], call, dialect) {
    const { sql, type } = asNumber(arg, dialect);
    if (places && places.type !== 'integer') throw new InvalidSql('round takes a whole number of places.');
    const rounded = { sql: places ? call(sql, `CAST(${places.sql} AS INTEGER)`) : call(sql), type };
    if (type !== 'decimal' || !places) return rounded;
    // Athena keeps the old scale, and DuckDB does not.
    if (places.literal === undefined) throw new InvalidSql('round takes a constant number of places.');
    return castTo(rounded, { type, precision: 38, scale: Math.min(Math.max(Number(places.literal), 0), 18) }, dialect);
  },
};

const nullif: Signature = {
  least: 2,
  most: 2,
  write(args, call, dialect) {
    const type = comparedType(args);
    const compared = sqlOf(args.map((arg) => asType(arg, type, dialect)));
    const [{ sql, type: own }] = args;
    return {
      sql: compared[0] === sql ? call(...compared) : `CASE WHEN ${compared.join(' = ')} THEN NULL ELSE ${sql} END`,
      type: own,
    };
  },
};

const ofTexts = (least: number, join: (call: Call, texts: string[]) => string): Signature => ({
  least,
  most: Infinity,
  write: (args, call, dialect) => ({
    sql: join(call, sqlOf(args.map((arg) => asType(arg, 'text', dialect)))),
    type: 'text',
  }),
});

const TEXT_TO_TEXT = fixed(['text'], 'text');
const PADDING = fixed(['text', 'integer', 'text'], 'text', {
  around: (call, text = '', size = '', filler = '') => call(text, `CAST(${size} AS INTEGER)`, filler),
});

const SIGNATURES: Readonly<Record<string, Signature>> = {
  coalesce: choosing(mergedType),
  greatest: choosing(comparedType),
  least: choosing(comparedType),
  nullif,

  abs: ofNumber(false),
  ceil: ofNumber(true),
  floor: ofNumber(true),
  truncate: ofNumber(true),
  round,
  sign: fixed(['double'], 'integer', { around: (call, x = '') => `CAST(${call(x)} AS BIGINT)` }),
  power: fixed(['double', 'double'], 'double'),
  exp: fixed(['double'], 'double'),
  sqrt: where('>= 0'),
  ln: where('> 0'),
  log10: where('> 0'),

  concat: ofTexts(1, (_, texts) => `(${texts.join(' || ')})`),
  concat_ws: ofTexts(2, (call, texts) => call(...texts)),
  lower: TEXT_TO_TEXT,
  upper: TEXT_TO_TEXT,
  reverse: TEXT_TO_TEXT,
  /** As hexadecimal text. */
  md5: TEXT_TO_TEXT,
  length: fixed(['text'], 'integer'),
  trim: trimming((text, characters) => `ltrim(rtrim(${text}, ${characters}), ${characters})`),
  ltrim: trimming((text, characters) => `ltrim(${text}, ${characters})`),
  rtrim: trimming((text, characters) => `rtrim(${text}, ${characters})`),
  lpad: PADDING,
  rpad: PADDING,
  substr: fixed(['text', 'integer', 'integer'], 'text', { optional: 1 }),
  replace: fixed(['text', 'text', 'text'], 'text'),
  split_part: fixed(['text', 'text', 'integer'], 'text'),
  strpos: fixed(['text', 'text'], 'integer'),
  starts_with: fixed(['text', 'text'], 'boolean'),
  regexp_like: fixed(['text', 'text'], 'boolean'),
  regexp_extract: fixed(['text', 'text', 'integer'], 'text', { optional: 1 }),
  regexp_replace: fixed(['text', 'text', 'text'], 'text'),

  date_diff: fixed(['text', 'timestamp', 'timestamp'], 'integer'),
  date_format: fixed(['timestamp', 'text'], 'text'),
  to_unixtime: fixed(['timestamp'], 'double'),
  from_unixtime: fixed(['double'], 'timestamp'),
};

/** The least and the most arguments of a function. Undefined for one that is not known. */
export function findArity(name: string): { readonly least: number; readonly most: number } | undefined {
  if (name === 'now') return { least: 0, most: 0 };
  return Object.hasOwn(SIGNATURES, name) ? SIGNATURES[name] : undefined;
}

export function writeCall(name: string, args: readonly TypedSql[], dialect: Dialect): TypedSql {
  const arity = findArity(name);
  if (!arity) throw new InvalidSql(`The function ${name} is not supported.`);
  if (args.length < arity.least || args.length > arity.most) {
    throw new InvalidSql(`The function ${name} does not take ${args.length} arguments.`);
  }
  const call = dialect.functions[name] ?? ((...sql: string[]) => `${name}(${sql.join(', ')})`);
  const [first, ...rest] = args;
  return (first && SIGNATURES[name]?.write([first, ...rest], call, dialect)) ?? { sql: call(), type: 'timestamp' };
}

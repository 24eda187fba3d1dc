import { quoteName, quoteText } from '../../../../lambdas/base/sql-text.ts';
import { translateCast } from './casts.ts';
import { trinoToDuckDbType } from './duckdb-types.ts';
import { translateCall } from './functions.ts';
import { findChildren, readIdentifier, readStringLiteral, type SqlNode, unwrap } from './grammar.ts';
import { NOW } from './time-functions.ts';
import type { TrinoType } from './trino-types.ts';
import { throwUnsupported } from './unsupported.ts';
import { translateOffsetMinutes, translateUtcInstant } from './zones.ts';

/** Writes a node as DuckDB SQL. An absent node gives an empty string. */
export type Emit = (node: SqlNode | undefined) => string;

export type TranslationRule = (node: SqlNode, emit: Emit, typeOf: (node: SqlNode | undefined) => TrinoType) => string;

const translateArgument = (node: SqlNode, emit: Emit): { sql: string; literal?: string } => ({
  sql: unwrap(node, 'Lambda') ? emit(node) : `(${emit(node)})`,
  literal: readStringLiteral(node),
});

/** Rounds the double `exact` half up, to the scale of the decimal `like`. */
const roundToScale = (exact: string, like: string): string =>
  `cast_to_type(CAST(${exact} AS VARCHAR), ${like} + CAST(0 AS DECIMAL(38, 0)))`;

/** Both parts of a negative offset are negative, as in Trino. */
function translateOffsetPart(name: 'timezone_hour' | 'timezone_minute', time: SqlNode | undefined, emit: Emit): string {
  const minutes =
    translateOffsetMinutes(time, emit) ?? throwUnsupported(`${name} of a value that is not given a zone right there`);
  return name === 'timezone_hour' ? `CAST(trunc(CAST(${minutes} AS DOUBLE) / 60) AS BIGINT)` : `(${minutes} % 60)`;
}

const translateFunctionCall: TranslationRule = (node, emit, typeOf) => {
  const instant = translateUtcInstant(node, emit);
  if (instant) return instant;
  const emitChildren = (kind: string): string => findChildren(node, kind).map(emit).join(', ');
  const [qualified] = findChildren(node, 'FunctionName');
  const order = emitChildren('SortItem');
  const name = qualified ? readIdentifier(qualified).toLowerCase() : '';
  if (name === 'timezone_hour' || name === 'timezone_minute') {
    return translateOffsetPart(name, findChildren(node, 'Expression')[0], emit);
  }
  const args = findChildren(node, 'Expression').map((child) => translateArgument(child, emit));
  const afterArgs = order ? `ORDER BY ${order}` : emitChildren('NullTreatment');
  const emitCall = (name: string): string =>
    `${translateCall({ name, args, beforeArgs: emitChildren('SetQuantifier'), afterArgs })} ${emitChildren('Filter')} ${emitChildren('Over')}`;
  if (name === 'avg' && typeOf(node) === 'decimal') return roundToScale(emitCall(name), emitCall('min'));
  return name === 'sum' && typeOf(node) === 'bigint' ? `CAST(${emitCall(name)} AS BIGINT)` : emitCall(name);
};

const TIMESTAMP_LITERAL = /^(\d{4}-\d\d?-\d\d?(?: \d\d?:\d\d?(?::\d\d?(?:\.\d+)?)?)?) ?([+-]\d\d:\d\d|[A-Z][\w/]*)?$/;

const translateTypedLiteral: TranslationRule = ({ children }) => {
  const text = readStringLiteral(children.at(-1)) ?? throwUnsupported('A Unicode literal');
  const type = trinoToDuckDbType(children[0]?.text ?? '');
  if (type === 'JSON') return `json(${quoteText(text)})`;
  if (type.startsWith('DECIMAL')) {
    const size = `${text.replace(/\D/g, '').length}, ${text.split('.')[1]?.length ?? 0}`;
    return `CAST(${quoteText(text)} AS DECIMAL(${size}))`;
  }
  if (type !== 'TIMESTAMP') return `CAST(${quoteText(text)} AS ${type})`;
  const [, time, zone] = TIMESTAMP_LITERAL.exec(text) ?? [];
  if (!time) throw new Error(`INVALID_LITERAL: '${text}' is not a valid TIMESTAMP literal`);
  if (zone && zone !== 'UTC' && zone !== 'Z') throwUnsupported('A timestamp in a zone other than UTC');
  return `CAST(${quoteText(time)} AS ${zone ? 'TIMESTAMPTZ' : 'TIMESTAMP'})`;
};

const translateArithmetic: TranslationRule = (node, emit, typeOf) => {
  const [first, operator, second] = node.children;
  const left = `(${emit(first)})`;
  const right = `(${emit(second)})`;
  const exact = `${left} ${operator?.text} ${right}`;
  const result =
    operator?.text === '/' && typeOf(node) === 'decimal' ? roundToScale(exact, `${left} + ${right}`) : exact;
  if (operator?.text === '+' || operator?.text === '-') {
    // A date plus an interval must stay a date. DuckDB gives a timestamp, whose text would not equal a `day` partition.
    return unwrap(second, 'Interval') ? `cast_to_type(${result}, ${left})` : `(${result})`;
  }
  const isNeverZero =
    /^[1-9]\d*$/.test(second?.text ?? '') || /^nullif \(.* , 0 \)$/is.test(unwrap(second, 'FunctionCall')?.text ?? '');
  if (operator?.text === '*' || isNeverZero) return `(${result})`;
  // DuckDB divides by zero to NULL. Athena gives Infinity or NaN for a double and fails for an integer, as this cast
  // does.
  const byZero = `${left} * CAST('${operator?.text === '/' ? 'Infinity' : 'NaN'}' AS DOUBLE)`;
  return `CASE ${right} WHEN 0 THEN cast_to_type(${byZero}, ${result}) ELSE ${result} END`;
};

const translateInterval: TranslationRule = (node) => {
  const [field, lastField] = findChildren(node, 'IntervalField');
  const amount = readStringLiteral(findChildren(node, 'BasicStringLiteral')[0]) ?? '';
  if (lastField || !/^-?\d+$/.test(amount)) throwUnsupported(node.text);
  return `(${node.children[1]?.text === '-' ? '-' : ''} INTERVAL '${amount}' ${field?.text})`;
};

const translateLambda: TranslationRule = ({ children }, emit) => {
  const parameters = children.filter(({ kind }) => kind.endsWith('Identifier'));
  return `lambda ${parameters.map(emit).join(', ')}: ${emit(children.at(-1))}`;
};

/**
 * Translates `EXTRACT(field FROM x)` and `SUBSTRING(x FROM a FOR b)`, which are function calls with a syntax of their
 * own.
 */
function translateAsCall(name: string, operands: readonly SqlNode[], emit: Emit): string {
  const args = operands.filter(({ kind }) => kind !== 'Token').map((operand) => translateArgument(operand, emit));
  return translateCall({ name: name.toLowerCase(), args });
}

/** How to translate each kind of expression that DuckDB spells or evaluates differently from Athena. */
export const EXPRESSION_RULES: Readonly<Record<string, TranslationRule>> = {
  FunctionCall: translateFunctionCall,
  Cast: translateCast,
  AtTimeZone: (node, emit) => translateUtcInstant(node, emit) ?? throwUnsupported(node.text),
  TypeConstructor: translateTypedLiteral,
  ArithmeticBinary: translateArithmetic,
  Interval: translateInterval,
  Lambda: translateLambda,
  Extract: ({ children }, emit) => translateAsCall(children[2]?.text ?? '', children.slice(3), emit),
  Substring: ({ children }, emit) => translateAsCall('substr', children, emit),
  CurrentTimestamp: () => NOW,
  LocalTimestamp: () => `CAST(${NOW} AS TIMESTAMP)`,
  // In DuckDB an untyped literal takes the type of whatever it is compared with. In Athena it is text, and cannot be
  // compared with a timestamp. A NUL is spelled out, because DuckDB would take it for the end of the statement.
  StringLiteral: (node, emit) => `CAST(${emit(node.children[0]).replaceAll('\0', "' || chr(0) || '")} AS VARCHAR)`,
  DecimalLiteral: ({ text }) => `CAST(${text} AS DOUBLE)`,
  // Identifiers are always quoted, because the engines reserve different words.
  UnquotedIdentifier: (node) => quoteName(readIdentifier(node)),
};

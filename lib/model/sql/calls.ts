// Translates PostgreSQL's scalar functions to those of the SQL tree, which have Athena's names and meanings.
import type { FuncCall } from 'libpg-query';
import { binary, call, cast, isNull, literal, not, onlyIf } from '../../../lambdas/compiler/sql/build.ts';
import { findArity } from '../../../lambdas/compiler/sql/functions.ts';
import type { Expr } from '../../../lambdas/compiler/sql/tree.ts';
import { readLowerCaseBuiltInName } from '../../../lambdas/sql-api/syntax-tree.ts';
import { readAggregate } from './aggregates.ts';
import type { ExpressionReader } from './reader.ts';
import { ModelSqlError, refuse } from './sql-error.ts';
import { readTimeCall } from './time-calls.ts';

const SYNONYMS = new Map(
  Object.entries({
    btrim: 'trim',
    ceiling: 'ceil',
    char_length: 'length',
    character_length: 'length',
    iff: 'if',
    ifnull: 'coalesce',
    nvl: 'coalesce',
    position: 'strpos',
    pow: 'power',
    substring: 'substr',
    trunc: 'truncate',
  }),
);

const EMPTY = literal('text', '');
const ONE = literal('integer', 1);

function requireAtLeast(least: number, number: Expr, what: string): Expr {
  if (number.kind === 'literal' && !(number.type === 'integer' && Number(number.value) >= least)) {
    refuse(`${what} of ${number.value}`, `It must be ${least} or more.`);
  }
  return number;
}

/**
 * A replacement must be constant text that refers to no group, because each engine writes such references differently.
 */
function requirePlainReplacement(text: Expr): Expr {
  const isPlain = text.kind === 'literal' && !/[\\$]/.test(text.value);
  return isPlain ? text : refuse('A replacement that is not plain constant text', 'regexp_extract gives a group.');
}

const left = (text: Expr, length: Expr): Expr => call('substr', text, ONE, requireAtLeast(0, length, 'A length'));
const substr = (text: Expr, start: Expr, ...length: Expr[]): Expr =>
  call('substr', text, requireAtLeast(1, start, 'A start'), ...length);

/** The functions that need more than a new name, keyed by name and number of arguments. */
const REWRITES: Readonly<Record<string, (...args: Expr[]) => Expr>> = {
  'if/2': onlyIf,
  'if/3': (when, result, otherwise) => ({ kind: 'case', branches: [{ when, result }], otherwise }),
  'mod/2': (a, b) => binary(a, '%', b),
  'safe_divide/2': (a, b) => binary(a, '/', b),
  'left/2': left,
  'right/2': (text, length) => call('reverse', left(call('reverse', text), length)),
  'substr/2': substr,
  'substr/3': substr,
  'lpad/2': (text, length) => call('lpad', text, length, literal('text', ' ')),
  'rpad/2': (text, length) => call('rpad', text, length, literal('text', ' ')),
  'split_part/3': (text, separator, place) =>
    onlyIf(
      not(isNull(text)),
      call('coalesce', call('split_part', text, separator, requireAtLeast(1, place, 'A part')), EMPTY),
    ),
  'regexp_replace/3': () => refuse("regexp_replace without the flag 'g'"),
  'regexp_replace/4': (text, pattern, by, flags) =>
    flags.kind === 'literal' && flags.value === 'g'
      ? call('regexp_replace', text, pattern, requirePlainReplacement(by))
      : refuse("regexp_replace with flags other than 'g'"),
};

/**
 * Builds GREATEST or LEAST so that it skips NULL, as in PostgreSQL. A NULL argument is replaced with another argument.
 */
export function buildGreatestOrLeast(name: 'greatest' | 'least', args: readonly Expr[]): Expr {
  const literalArg = args.find(({ kind }) => kind === 'literal');
  const replaceNull = (arg: Expr): Expr =>
    arg.kind === 'literal'
      ? arg
      : call('coalesce', arg, ...(literalArg ? [literalArg] : args.filter((other) => other !== arg)));
  return call(name, ...args.map(replaceNull));
}

function readScalar(name: string, args: readonly Expr[]): Expr {
  const rewrite = REWRITES[`${name}/${args.length}`];
  if (rewrite) return rewrite(...args);
  const arity = findArity(name);
  if (arity && (args.length < arity.least || args.length > arity.most)) {
    throw new ModelSqlError(
      `The function ${name} does not take ${args.length} argument${args.length === 1 ? '' : 's'}.`,
    );
  }
  if (name !== 'concat') return call(name, ...args);
  // As in PostgreSQL, concat skips NULL.
  return call(
    name,
    ...args.map((arg) => (arg.kind === 'literal' ? arg : call('coalesce', cast(arg, { type: 'text' }), EMPTY))),
  );
}

export function readCall(node: FuncCall, reader: ExpressionReader): Expr {
  const written = readLowerCaseBuiltInName(node.funcname);
  const name = SYNONYMS.get(written) ?? written;
  if (node.func_variadic) refuse('VARIADIC');
  const args = node.args ?? [];
  return (
    readAggregate(name, node, reader) ?? readTimeCall(name, args, reader) ?? readScalar(name, args.map(reader.expr))
  );
}

// Helpers that read the syntax tree of PostgreSQL's parser. The SQL API, the model's compiler and the SQL proxy share
// them. This file imports only types, so importing it does not put the parser in a bundle.
import type { Node, SelectStmt } from 'libpg-query';

/** The unit that each type modifier stands for in a literal such as `INTERVAL '3' DAY`. */
export const INTERVAL_UNITS: Readonly<Record<number, 'year' | 'month' | 'day' | 'hour' | 'minute' | 'second'>> = {
  2: 'month',
  4: 'year',
  8: 'day',
  1024: 'hour',
  2048: 'minute',
  4096: 'second',
};

/** The keys that the parser sets on a SELECT that has only a list of columns. */
const BARE_SELECT_KEYS = ['targetList', 'limitOption', 'op'];

/** Whether a SELECT has no FROM, WHERE or other clause, as in `SELECT 1`. */
export function isBareSelect(select: SelectStmt): boolean {
  return Object.keys(select).every((key) => BARE_SELECT_KEYS.includes(key));
}

/** Whether a SELECT has DISTINCT ON. The parser represents a plain DISTINCT as a list of one empty node. */
export function hasDistinctOn({ distinctClause = [] }: SelectStmt): boolean {
  return distinctClause.some((node) => Object.keys(node).length > 0);
}

/** Reads the parts of a dotted name, or a list of names. A quoted name keeps its case, and a star is read as `*`. */
export function readNames(nodes: readonly Node[] = []): string[] {
  return nodes.map((node) => ('String' in node ? (node.String.sval ?? '') : '*'));
}

/** Like `readNames`, but quoted names are put in lower case too. */
export function readLowerCaseNames(nodes: readonly Node[] = []): string[] {
  return readNames(nodes).map((name) => name.toLowerCase());
}

/** The parser puts SQL's special forms, such as EXTRACT, in the schema `pg_catalog`. */
const joinWithoutCatalog = (parts: readonly string[]): string => parts.join('.').replace(/^pg_catalog\./, '');

/** Reads the name of a function, type or operator, without the prefix `pg_catalog`. */
export function readBuiltInName(nodes: readonly Node[] | undefined): string {
  return joinWithoutCatalog(readNames(nodes));
}

/** Like `readBuiltInName`, but a quoted name is put in lower case too. */
export function readLowerCaseBuiltInName(nodes: readonly Node[] | undefined): string {
  return joinWithoutCatalog(readLowerCaseNames(nodes));
}

/** Returns the items of a list node, and no items for any other node. */
export function readList(node: Node | undefined): Node[] {
  return node && 'List' in node ? (node.List.items ?? []) : [];
}

/** Returns the value of a string literal, or undefined for any other node. The parser omits an empty value. */
export function readString(node: Node | undefined): string | undefined {
  return node && 'A_Const' in node && node.A_Const.sval ? (node.A_Const.sval.sval ?? '') : undefined;
}

/** Returns the value of an integer literal, or undefined for any other node. The parser omits a value of zero. */
export function readInteger(node: Node | undefined): number | undefined {
  return node && 'A_Const' in node && node.A_Const.ival ? (node.A_Const.ival.ival ?? 0) : undefined;
}

// A query as the oracle reads it: the product's own JSON, with the short names of star.ts.
import { DAY_GRAINS, type Grain } from './calendar.ts';
import { DIMENSIONS, type DimensionName } from './expressions.ts';
import { type Caller, found, type Star } from './star.ts';
import { TABLES, type TableName, type Tables, type Value } from './tables.ts';

export interface Filter {
  readonly field: string;
  readonly operator: string;
  readonly value?: Value | readonly Value[];
}

export interface Query {
  readonly metrics: readonly string[];
  readonly dimensions?: readonly string[];
  readonly filters?: readonly Filter[];
  readonly segments?: readonly string[];
  readonly sort?: readonly { readonly field: string; readonly direction: 'asc' | 'desc' }[];
  readonly period?: string;
  readonly as_of?: string;
  readonly timezone?: string;
  readonly limit?: number;
  readonly offset?: number;
}

/** Everything besides the query that decides an answer. */
export interface Setting {
  readonly star: Star;
  readonly tables: Tables;
  readonly zone: string;
  readonly caller: Caller;
  readonly inView: boolean;
}

export interface Field {
  readonly cube: TableName;
  readonly name: DimensionName;
  readonly grain?: Grain;
}

const GRAINS: readonly Grain[] = ['hour', ...DAY_GRAINS];
const isDimension = (name: string): name is DimensionName => name in DIMENSIONS;

export const cubeOf = (name: string) =>
  found(
    TABLES.find((table) => name.startsWith(`${table}.`)),
    `cube for ${name}`,
  );

/** `time` is the cube that a plain grain stands for. */
export function fieldOf(text: string, time: TableName | null = null): Field {
  const full = text.includes('.') ? text : `${time}.at.${text}`;
  const [, name = '', grain] = full.split('.');
  if (!isDimension(name)) throw new Error(`The oracle has no dimension ${text}`);
  return { cube: cubeOf(full), name, grain: GRAINS.find((known) => known === grain) };
}

export const isTime = ({ name }: Pick<Field, 'name'>) => name === 'at' || name === 'due';

/** Thrown for a query that the manual says is refused, with 400 or as a row rule that cannot be applied. */
export class Refused extends Error {
  constructor(readonly status: 400 | 403) {
    super();
  }
}

/** Thrown for a query whose answer the manual leaves open. */
export class Unspecified extends Error {}

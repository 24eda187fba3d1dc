import type { ResultValue } from '../metrics/results/result.ts';
import { type CastTarget, type Constant, castConstant, toConstant } from './constants.ts';
import { rejectInvalid } from './errors.ts';
import type { Term } from './terms.ts';

export const MAX_PARAMETERS = 2000;

/** Text without a type takes that of what it is compared with, as a quoted literal does. */
export type SqlParameter = ResultValue | { readonly type: CastTarget; readonly value: string };

/** The values of `$1`, `$2`, …. Without any, the statement is only being described, and their types are gathered. */
export class StatementParameters {
  readonly #types: (CastTarget | undefined)[] = [];

  constructor(
    private readonly values: readonly SqlParameter[] | undefined,
    private readonly zone: string,
  ) {}

  get(number: number): Constant {
    const given = this.values ? this.values[number - 1] : null;
    if (given === undefined || number < 1 || number > MAX_PARAMETERS) {
      rejectInvalid('parameter', `There is no parameter $${number}.`);
    }
    this.#types.length = Math.max(this.#types.length, number);
    if (!this.values) return { kind: 'constant', type: 'unknown', value: null, parameter: number };
    if (typeof given !== 'object' || given === null) return toConstant(given);
    return castConstant(toConstant(given.value), given.type, this.zone);
  }

  /** Notes the type that `term` is used as, and says whether it is a parameter that has no value yet. */
  expectType(term: Term, type: CastTarget): boolean {
    if (!('parameter' in term) || term.parameter === undefined) return false;
    this.#types[term.parameter - 1] ??= type;
    return true;
  }

  types(): CastTarget[] {
    return Array.from(this.#types, (type) => type ?? 'text');
  }
}

import type { ResultValue } from '../metrics/results/result.ts';
import { type CastTarget, type Constant, castConstant, toConstant } from './constants.ts';
import { rejectInvalid } from './errors.ts';
import type { Term } from './terms.ts';

export const MAX_PARAMETERS = 2000;

/** The value of one parameter. Like a quoted literal, untyped text takes the type of what it is compared with. */
export type SqlParameter = ResultValue | { readonly type: CastTarget; readonly value: string };

/**
 * Holds the values of `$1`, `$2` and so on. If `values` is undefined, the statement is only being described, and this
 * class collects the type that each parameter is used as.
 */
export class StatementParameters {
  readonly #types: (CastTarget | undefined)[] = [];

  constructor(
    private readonly values: readonly SqlParameter[] | undefined,
    private readonly zone: string,
  ) {}

  get(number: number): Constant {
    const parameter = this.values ? this.values[number - 1] : null;
    if (parameter === undefined || number < 1 || number > MAX_PARAMETERS) {
      rejectInvalid('parameter', `There is no parameter $${number}.`);
    }
    this.#types.length = Math.max(this.#types.length, number);
    if (!this.values) return { kind: 'constant', type: 'unknown', value: null, parameter: number };
    if (typeof parameter !== 'object' || parameter === null) return toConstant(parameter);
    return castConstant(toConstant(parameter.value), parameter.type, this.zone);
  }

  /** Records the type that `term` is used as, and returns whether the term is a parameter that has no value yet. */
  expectType(term: Term, type: CastTarget): boolean {
    if (!('parameter' in term) || term.parameter === undefined) return false;
    this.#types[term.parameter - 1] ??= type;
    return true;
  }

  types(): CastTarget[] {
    return Array.from(this.#types, (type) => type ?? 'text');
  }
}

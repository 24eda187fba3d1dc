import type { Policy } from '../../access/policy.ts';
import { ApiError } from '../../base/errors.ts';
import type { InputProblem } from '../../base/validation.ts';
import { indexMembers } from '../model/members.ts';
import type { Model } from '../model/model.ts';
import { parsePredicate } from './predicates.ts';

/**
 * Finds the values in a policy's `row_access` that do not fit their dimension's type. If the policy were saved, they
 * would make every query fail.
 */
export function findInvalidRowValues(model: Model, { profiles }: Policy): InputProblem[] {
  return Object.entries(profiles).flatMap(([profile, { row_access = {} }]) =>
    Object.entries(row_access).flatMap(([name, values]) => {
      const member = indexMembers(model).get(name)?.member;
      try {
        if (member?.kind === 'dimension') parsePredicate({ name, type: member.type, zone: 'UTC' }, 'in', values);
        return [];
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        return { path: `profiles.${profile}.row_access`, message: error.message };
      }
    }),
  );
}

import { type Field, memberOf, type Place } from '../model/fields.ts';
import type { Aggregation, Measure, MemberRef, Model } from '../model/model.ts';
import { pathsBetween } from '../model/paths.ts';
import type { Expr } from '../sql/tree.ts';
import { mapExpr } from '../sql/walk.ts';

/** An aggregation that a metric finally rests on. */
export interface Input extends Place {
  readonly measure: Aggregation;
  readonly time: MemberRef | null;
}

/** A metric's formula, written out down to its inputs, with `standIn` in the place of each. */
export function expandMetric(model: Model, metric: Field<Measure>, standIn: (input: Input) => Expr): Expr {
  function expand(measure: Measure, imposed: MemberRef | null): Expr {
    const time = imposed ?? measure.timeDimension;
    if (measure.type !== 'formula') {
      const joinPath = measure.cube === metric.cube ? metric.joinPath : undefined;
      return standIn({ cube: measure.cube, view: metric.view, joinPath, measure, time });
    }
    return mapExpr(measure.sql, (node) => {
      const member = node.kind === 'measure' ? memberOf(model, node) : undefined;
      return member?.kind === 'measure' ? expand(member, time) : undefined;
    });
  }
  return expand(metric.member, null);
}

export function inputsOf(model: Model, metric: Field<Measure>): Input[] {
  const inputs: Input[] = [];
  expandMetric(model, metric, (input) => {
    inputs.push(input);
    return { kind: 'null' };
  });
  return inputs;
}

/** Whether one clear path leads from each of `places` to `field`. */
export function allReach(model: Model, places: readonly Place[], field: Place): boolean {
  return places.every((place) => pathsBetween(model, place, field).length === 1);
}

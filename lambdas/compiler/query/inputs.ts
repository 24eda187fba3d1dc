import { type CubeLocation, getMember, type NamedMember } from '../model/members.ts';
import type { Aggregation, Measure, MemberRef, Model } from '../model/model.ts';
import { findJoinPaths } from '../model/paths.ts';
import type { Expr } from '../sql/tree.ts';
import { mapExpr } from '../sql/walk.ts';

/** An aggregation that a metric finally rests on. */
export interface MetricInput extends CubeLocation {
  readonly measure: Aggregation;
  readonly time: MemberRef | null;
}

/** A metric's formula, written out down to its inputs, with `standIn` in the place of each. */
export function expandMetric(model: Model, metric: NamedMember<Measure>, standIn: (input: MetricInput) => Expr): Expr {
  function expand(measure: Measure, imposed: MemberRef | null): Expr {
    const time = imposed ?? measure.timeDimension;
    if (measure.type !== 'formula') {
      const joinPath = measure.cube === metric.cube ? metric.joinPath : undefined;
      return standIn({ cube: measure.cube, view: metric.view, joinPath, measure, time });
    }
    return mapExpr(measure.sql, (node) => {
      const member = node.kind === 'measure' ? getMember(model, node) : undefined;
      return member?.kind === 'measure' ? expand(member, time) : undefined;
    });
  }
  return expand(metric.member, null);
}

export function listInputs(model: Model, metric: NamedMember<Measure>): MetricInput[] {
  const inputs: MetricInput[] = [];
  expandMetric(model, metric, (input) => {
    inputs.push(input);
    return { kind: 'null' };
  });
  return inputs;
}

/** Whether one clear path leads from each of `places` to `field`. */
export function allCanReach(model: Model, places: readonly CubeLocation[], field: CubeLocation): boolean {
  return places.every((place) => findJoinPaths(model, place, field).length === 1);
}

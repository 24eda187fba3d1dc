import { type CubeLocation, getMember, type NamedMember } from '../model/members.ts';
import type { Aggregation, Measure, MemberRef, Model } from '../model/model.ts';
import { findJoinPaths } from '../model/paths.ts';
import type { Expr } from '../sql/tree.ts';
import { mapExpr } from '../sql/walk.ts';

/** An aggregation that a metric rests on. A plain measure has one input, and a formula has those of its measures. */
export interface MetricInput extends CubeLocation {
  readonly measure: Aggregation;
  readonly time: MemberRef | null;
}

/** Expands a metric's formula down to its inputs, and puts the result of `replaceInput` in the place of each. */
export function expandMetric(
  model: Model,
  metric: NamedMember<Measure>,
  replaceInput: (input: MetricInput) => Expr,
): Expr {
  function expand(measure: Measure, imposed: MemberRef | null): Expr {
    const time = imposed ?? measure.timeDimension;
    if (measure.type !== 'formula') {
      const joinPath = measure.cube === metric.cube ? metric.joinPath : undefined;
      return replaceInput({ cube: measure.cube, view: metric.view, joinPath, measure, time });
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

/** Whether one clear path leads from each of `origins` to `target`. */
export function allCanReach(model: Model, origins: readonly CubeLocation[], target: CubeLocation): boolean {
  return origins.every((origin) => findJoinPaths(model, origin, target).length === 1);
}

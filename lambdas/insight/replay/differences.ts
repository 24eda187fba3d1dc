import { isDeepStrictEqual } from 'node:util';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { listReadablePaths } from '../field-paths.ts';
import type { ReplayCase } from './route-replayer.ts';
import type { AnsweredMetrics, ReplayVerdict } from './verdict.ts';

/** How the answer to a request that was served would differ under another policy. */
export interface ResponseChange {
  readonly gained: readonly string[];
  readonly lost: readonly string[];
  /** The row rules, if they are others. */
  readonly otherRows?: ReadonlySet<unknown> | undefined;
}

/** Those of a draft. Each is `already` if the policy in force makes it too. */
export type ResponseDifferences = readonly {
  readonly kind: keyof ResponseChange;
  readonly names: readonly string[];
  readonly already: boolean;
}[];

/** Lost is what did leave and no longer would. The log cannot say what a record held beyond that, so gained is what could. */
export function findFieldChange(
  { output: { schema } }: Endpoint,
  { request, access, originalAccess: earlier }: ReplayCase,
): ResponseChange {
  const hasBody = schema && request.row.method !== 'HEAD';
  const [before, after] = hasBody ? [listReadablePaths(schema, earlier), listReadablePaths(schema, access)] : [[], []];
  return {
    gained: after.filter((path) => !before.includes(path)),
    lost: request.row.fields.filter((path) => before.includes(path) && !after.includes(path)),
  };
}

const answersOf = (verdict: ReplayVerdict): AnsweredMetrics => (verdict.kind === 'allowed' && verdict.answers) || [];

export function findMetricChange(
  { request: { row }, access, originalAccess: earlier }: ReplayCase,
  before: ReplayVerdict,
  after: ReplayVerdict,
): ResponseChange {
  const onlyIn = (these: ReplayVerdict, those: ReplayVerdict): string[] =>
    answersOf(these).flatMap((metric, at) => (metric !== null && answersOf(those)[at] === null ? metric : []));
  const rules = new Set(access.rowRules());
  const sameRows =
    row.metrics.length + row.fields.length === 0 || isDeepStrictEqual(rules, new Set(earlier.rowRules()));
  return { gained: onlyIn(after, before), lost: onlyIn(before, after), otherRows: sameRows ? undefined : rules };
}

export function listDifferences(draft: ResponseChange, inForce: ResponseChange): ResponseDifferences {
  const ofFields = (['gained', 'lost'] as const)
    .filter((kind) => draft[kind].length > 0)
    .map((kind) => ({ kind, names: draft[kind], already: draft[kind].every((name) => inForce[kind].includes(name)) }));
  if (!draft.otherRows) return ofFields;
  return [
    ...ofFields,
    { kind: 'otherRows', names: [], already: isDeepStrictEqual(draft.otherRows, inForce.otherRows) },
  ];
}

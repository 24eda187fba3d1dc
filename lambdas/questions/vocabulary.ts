// All that the matcher knows of a model. It is made from a viewer, so it holds nothing that the caller may not see.
import { describeMetric } from '../compiler/catalog.ts';
import { cubeOf, type Field } from '../compiler/model/fields.ts';
import type { Dimension } from '../compiler/model/model.ts';
import type { Viewer } from '../compiler/model/viewer.ts';
import { inputsOf } from '../compiler/query/inputs.ts';

export interface Term {
  readonly name: string;
  readonly bare: string;
  /** Its cube or view. */
  readonly home: string;
  readonly homeTitle: string | null;
  readonly inView: boolean;
  /** Equal for a cube's member and its copies in views. */
  readonly origin: string;
  /** Its title and synonyms. */
  readonly aliases: readonly string[];
  readonly description: string | null;
}

export interface MetricTerm extends Term {
  /** The dimensions and segments that it can be asked with. */
  readonly takes: ReadonlySet<string>;
  readonly hasTime: boolean;
  readonly isBalance: boolean;
  readonly counts: boolean;
  readonly isDistinct: boolean;
  readonly isMoney: boolean;
  readonly certified: boolean;
  readonly commonQuestions: readonly string[];
}

export interface DimensionTerm extends Term {
  readonly type: Dimension['type'];
}

export interface Vocabulary {
  readonly metrics: readonly MetricTerm[];
  readonly dimensions: readonly DimensionTerm[];
  readonly segments: readonly Term[];
}

export function vocabularyOf(viewer: Viewer): Vocabulary {
  const termOf = ({ name, bare, title, description, view, member }: Field): Term => {
    const home = view ?? cubeOf(viewer.model, member.cube);
    return {
      ...{ name, bare, description, home: home.name, homeTitle: home.title, inView: view !== null },
      origin: `${member.cube}.${member.name}`,
      aliases: [...(title ? [title] : []), ...member.synonyms],
    };
  };
  const metrics = viewer.visible('measure').map((field): MetricTerm => {
    const entry = describeMetric(viewer, field);
    return {
      ...termOf(field),
      takes: new Set([...entry.dimensions, ...entry.segments]),
      hasTime: entry.grains.length > 0,
      isBalance: inputsOf(viewer.model, field).every(({ measure }) => measure.window?.kind === 'snapshot'),
      counts: entry.type === 'count' || entry.type === 'count_distinct',
      isDistinct: entry.type === 'count_distinct',
      isMoney: entry.unit === 'currency' || entry.format === 'currency',
      certified: entry.certified,
      commonQuestions: entry.common_questions,
    };
  });
  const dimensions = viewer.visible('dimension').map((field) => ({ ...termOf(field), type: field.member.type }));
  return { metrics, dimensions, segments: viewer.visible('segment').map(termOf) };
}

/** The metrics that have this full or bare name. */
export function findMetrics({ metrics }: Vocabulary, name: string): MetricTerm[] {
  return metrics.filter((metric) => metric.name === name || metric.bare === name);
}

/** Leaves out a view's copy of a member whose cube is there too. */
export function withoutCopies<T extends Term>(terms: readonly T[]): T[] {
  return terms.filter((term) => !term.inView || !terms.some((other) => !other.inView && other.origin === term.origin));
}

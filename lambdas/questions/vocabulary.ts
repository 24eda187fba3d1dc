// All that the matcher knows of a model. It is made from a viewer, so it holds nothing that the caller may not see.
import { describeMetric } from '../compiler/catalog.ts';
import { getCube, type NamedMember } from '../compiler/model/members.ts';
import type { Dimension } from '../compiler/model/model.ts';
import type { VisibleModel } from '../compiler/model/visible-model.ts';
import { listInputs } from '../compiler/query/inputs.ts';

export interface VocabularyMember {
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

export interface VocabularyMetric extends VocabularyMember {
  /** The dimensions and segments that it can be asked with. */
  readonly compatibleMembers: ReadonlySet<string>;
  readonly hasTime: boolean;
  readonly isBalance: boolean;
  readonly isCount: boolean;
  readonly isDistinct: boolean;
  readonly isMoney: boolean;
  readonly certified: boolean;
  readonly commonQuestions: readonly string[];
}

export interface VocabularyDimension extends VocabularyMember {
  readonly type: Dimension['type'];
}

export interface Vocabulary {
  readonly metrics: readonly VocabularyMetric[];
  readonly dimensions: readonly VocabularyDimension[];
  readonly segments: readonly VocabularyMember[];
}

export function buildVocabulary(viewer: VisibleModel): Vocabulary {
  const termOf = ({ name, bare, title, description, view, member }: NamedMember): VocabularyMember => {
    const home = view ?? getCube(viewer.model, member.cube);
    return {
      ...{ name, bare, description, home: home.name, homeTitle: home.title, inView: view !== null },
      origin: `${member.cube}.${member.name}`,
      aliases: [...(title ? [title] : []), ...member.synonyms],
    };
  };
  const metrics = viewer.visible('measure').map((field): VocabularyMetric => {
    const entry = describeMetric(viewer, field);
    return {
      ...termOf(field),
      compatibleMembers: new Set([...entry.dimensions, ...entry.segments]),
      hasTime: entry.grains.length > 0,
      isBalance: listInputs(viewer.model, field).every(({ measure }) => measure.window?.kind === 'snapshot'),
      isCount: entry.type === 'count' || entry.type === 'count_distinct',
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
export function findMetrics({ metrics }: Vocabulary, name: string): VocabularyMetric[] {
  return metrics.filter((metric) => metric.name === name || metric.bare === name);
}

/** Leaves out a view's copy of a member whose cube is there too. */
export function dropViewCopies<T extends VocabularyMember>(terms: readonly T[]): T[] {
  return terms.filter((term) => !term.inView || !terms.some((other) => !other.inView && other.origin === term.origin));
}

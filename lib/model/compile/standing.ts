// How far a measure can be trusted, and what is said about it.
import { type Measure, TIERS, type Tier } from '../../../lambdas/compiler/model/model.ts';
import type { Value } from '../yaml/value.ts';
import { described, prose } from './declared.ts';
import type { MeasureDraft } from './drafts.ts';
import type { Meta } from './meta.ts';

type Prose = 'name' | 'title' | 'description' | 'synonyms' | 'businessContext' | 'calculation' | 'commonQuestions';
export type Standing = Pick<Measure, Prose | 'tier' | 'owner' | 'approvedBy' | 'lastReviewed' | 'unit' | 'format'>;

function tierOf(meta: Meta): Tier {
  const named = meta.tier?.oneOf([...TIERS, 'certified']);
  const certified = meta.certified?.flag();
  const tier = named === 'certified' ? 'gold' : (named ?? (certified ? 'gold' : 'bronze'));
  if (certified === (tier !== 'gold'))
    meta.certified?.error(`certified means gold, so it cannot be ${certified} with the tier ${tier}.`);
  return tier;
}

function dayOf(value: Value | undefined): string | null {
  const text = prose(value);
  if (text !== null && new Date(`${text}T00:00:00Z`).toJSON()?.slice(0, 10) !== text) {
    value?.error(`${value.key} must be a date such as 2024-12-31, and is "${text}".`);
  }
  return text;
}

export function standingOf(draft: MeasureDraft, meta: Meta): Standing {
  const { format } = draft.keys;
  const standing: Standing = {
    ...described(draft),
    tier: tierOf(meta),
    owner: prose(meta.owner),
    approvedBy: prose(meta.approved_by),
    lastReviewed: dayOf(meta.last_reviewed),
    unit: prose(meta.unit),
    format: format?.shape === 'scalar' ? prose(format) : null,
    synonyms: meta.synonyms?.texts() ?? [],
    businessContext: prose(meta.business_context),
    calculation: prose(meta.calculation),
    commonQuestions: meta.common_questions?.texts() ?? [],
  };
  const { tier, description, owner, approvedBy, lastReviewed } = standing;
  const silver = { 'a description': description, 'meta.owner': owner };
  const gold = { ...silver, 'meta.approved_by': approvedBy, 'meta.last_reviewed': lastReviewed };
  const missing = Object.entries({ bronze: {}, silver, gold }[tier]).flatMap(([what, given]) => (given ? [] : what));
  if (missing.length > 0) draft.at.error(`${draft.name} is ${tier}, so it needs ${missing.join(' and ')}.`);
  return standing;
}

// Reads a measure's tier and its descriptive metadata, and checks that the measure has what its tier requires.
import { type Measure, TIERS, type Tier } from '../../../lambdas/compiler/model/model.ts';
import type { YamlValue } from '../yaml/value.ts';
import { readLabels, readProse } from './declarations.ts';
import type { MeasureDraft } from './drafts.ts';
import type { MetaEntries } from './meta.ts';

type ProseKey = 'name' | 'title' | 'description' | 'synonyms' | 'businessContext' | 'calculation' | 'commonQuestions';
export type MeasureMetadata = Pick<
  Measure,
  ProseKey | 'tier' | 'owner' | 'approvedBy' | 'lastReviewed' | 'unit' | 'format'
>;

function readTier(meta: MetaEntries): Tier {
  const writtenTier = meta.tier?.oneOf([...TIERS, 'certified']);
  const certified = meta.certified?.flag();
  const defaultTier = certified ? 'gold' : 'bronze';
  const tier = writtenTier === 'certified' ? 'gold' : (writtenTier ?? defaultTier);
  if (certified === (tier !== 'gold')) {
    meta.certified?.error(`certified means gold, so it cannot be ${certified} with the tier ${tier}.`);
  }
  return tier;
}

function readDate(value: YamlValue | undefined): string | null {
  const text = readProse(value);
  if (text !== null && new Date(`${text}T00:00:00Z`).toJSON()?.slice(0, 10) !== text) {
    value?.error(`${value.key} must be a date such as 2024-12-31, and is "${text}".`);
  }
  return text;
}

export function readMeasureMetadata(draft: MeasureDraft, meta: MetaEntries): MeasureMetadata {
  const { format } = draft.keys;
  const metadata: MeasureMetadata = {
    ...readLabels(draft),
    tier: readTier(meta),
    owner: readProse(meta.owner),
    approvedBy: readProse(meta.approved_by),
    lastReviewed: readDate(meta.last_reviewed),
    unit: readProse(meta.unit),
    format: format?.shape === 'scalar' ? readProse(format) : null,
    synonyms: meta.synonyms?.texts() ?? [],
    businessContext: readProse(meta.business_context),
    calculation: readProse(meta.calculation),
    commonQuestions: meta.common_questions?.texts() ?? [],
  };
  const { tier, description, owner, approvedBy, lastReviewed } = metadata;
  const silver = { 'a description': description, 'meta.owner': owner };
  const gold = { ...silver, 'meta.approved_by': approvedBy, 'meta.last_reviewed': lastReviewed };
  const required = { bronze: {}, silver, gold }[tier];
  const missing = Object.entries(required)
    .filter(([, value]) => !value)
    .map(([label]) => label);
  if (missing.length > 0) draft.yaml.error(`${draft.name} is ${tier}, so it needs ${missing.join(' and ')}.`);
  return metadata;
}

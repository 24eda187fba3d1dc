// "Orders per day" can ask for a series or for a daily average. It gets the series, so the answer has to say so.
import type { QueryRequest } from '../compiler/query/request.ts';
import { GRAINS, type Grain } from '../compiler/sql/tree.ts';

const ADVERBS: Readonly<Partial<Record<Grain, string>>> = { day: 'daily', year: 'yearly|annual(?:ly)?' };

function findRatePhrase(question: string, grain: Grain): string | undefined {
  const adverbs = ADVERBS[grain] ?? `${grain}ly`;
  return new RegExp(`\\b(?:(?:per|each|every)[ -]+${grain}|${adverbs})\\b`, 'i').exec(question)?.[0];
}

/** A note for each phrase such as "per day" or "monthly" that the query answers with a row for each day or month. */
export function noteSeries(question: string, { dimensions = [] }: QueryRequest): string[] {
  return GRAINS.flatMap((grain) => {
    const isGrouped = dimensions.some((name) => name === grain || name.endsWith(`.${grain}`));
    const phrase = isGrouped && findRatePhrase(question, grain);
    return phrase ? `“${phrase}” gives one row for each ${grain}. It is not an average over the ${grain}s.` : [];
  });
}

import { expect, test } from 'vitest';
import { askerOf, EXAMPLE_VALUES, exampleViewer } from './asking.ts';
import { QUESTIONS } from './questions.ts';

const ask = askerOf(await exampleViewer('people.view_cost', 'people.view_paygap'), EXAMPLE_VALUES);

/** The order of a query's keys and filters does not change its meaning. */
const canonical = ({ filters = [], ...rest }) =>
  JSON.stringify([
    Object.entries(rest)
      .filter(([, part]) => part !== undefined)
      .sort(),
    filters.map((filter) => JSON.stringify(filter)).sort(),
  ]);

function verdictOn(query: object | undefined, expected: object | null) {
  if (!query) return expected ? 'asked needlessly' : 'asked rightly';
  return expected && canonical(query) === canonical(expected) ? 'right' : 'wrong';
}

const results = QUESTIONS.map(([question, expected]) => {
  const { query, message } = ask(question);
  return { question, verdict: verdictOn(query, expected), outcome: query ?? message };
});
const judged = (verdict: string) => results.filter((result) => result.verdict === verdict);

test('none of the 50 questions is answered wrongly', () => {
  expect(results).toHaveLength(50);
  expect(judged('wrong')).toEqual([]);
});

test('the counts are those in docs/developers/questions.md', () => {
  const counts = ['right', 'asked rightly', 'asked needlessly'].map((verdict) => judged(verdict).length);
  expect(counts).toEqual([20, 18, 12]);
});

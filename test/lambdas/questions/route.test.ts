// The route in a whole app. Its deployment has a model, which is the tap answering the real SDK client on loopback.
import { beforeAll, describe, expect, test } from 'vitest';
import { METRIC_POLICY } from '../../../lib/local/demo/metric-policy.ts';
import { LOCAL_SETTINGS } from '../../../lib/local/services/provisioning.ts';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { startApp } from '../../support/app.ts';
import { enabled, ok, outcome } from '../../support/client.ts';
import { createShopProject, load, openShop, POLICY, readable, ask as run, shopModel } from '../../support/shop.ts';

const ROUTE = 'POST /v1/query/natural-language';
const MODEL = 'eu.example.model-v1:0';
const OPEN = { ...POLICY, endpoints: { ...POLICY.endpoints, ...enabled(ROUTE) } };

const laptopModel = LOCAL_SETTINGS.aiModel;
LOCAL_SETTINGS.aiModel = MODEL;
const app = await startApp(createShopProject(shopModel(), { timeoutSeconds: 22 }));
const shop = await openShop(app);
const everyone = (await shop.key(['read'])).call;
const european = (await shop.key(['read'], { profile: 'europe' })).call;

const ask = (question: string, context?: unknown, call = everyone) => call(ROUTE, { question, context });
const detailsOf = (reply) => {
  expect(outcome(reply)).toBe('422 UNCLEAR_QUESTION');
  return reply.json.error.details;
};

/** Answers each call to the model with the next of `turns`, and gives what it was sent. */
async function withModel(turns: unknown[], work: () => ReturnType<typeof ask>) {
  const sent = [];
  const rule = ({ url, body }) => {
    if (!url.startsWith('/model/')) return undefined;
    sent.push({ url, text: body, ...JSON.parse(body) });
    return turns[sent.length - 1] ?? 'fail';
  };
  return { reply: await app.tap.during(rule, work), sent };
}

const turn = (stopReason: string, ...content: object[]) => ({
  reply: { stopReason, output: { message: { role: 'assistant', content } } },
});
const use = (name: string, input: unknown) => ({ toolUse: { toolUseId: 'use-1', name, input } });
const proposing = (query: unknown) => turn('tool_use', use('propose_query', query));

test('the laptop has no model', () => expect(laptopModel).toBe('none'));

describe('by the matcher', () => {
  beforeAll(() => shop.setPolicy(OPEN));

  test('an answer shows its query, which gives the same rows by POST /v1/query, and is logged', async () => {
    const { reply, sent } = await withModel([], () => ask('What was our turnover in January 2024 by city?'));
    const { query, data, interpretation } = ok(reply);
    expect(query).toEqual({ metrics: ['sales.revenue'], dimensions: ['sales.city'], period: '2024-01' });
    expect(data.rows).toEqual([
      ['Oslo', 10.1],
      ['Paris', 20.2],
    ]);
    expect((await run(everyone, query)).data).toEqual(data);
    expect(interpretation).toMatchObject({ source: 'matcher', summary: 'sales.revenue by sales.city, for 2024-01' });
    expect(sent).toEqual([]);
    expect(await shop.logRow(reply)).toMatchObject({
      metrics: ['sales.revenue'],
      fields: ['sales.city'],
      ai_model: null,
    });
  });

  test('values are found under the row rules, so a hidden one is like one that does not exist', async () => {
    expect(ok(await ask('revenue excluding Asia')).data.rows).toEqual([[70.7]]);
    expect(ok(await ask('revenue in oslo', undefined, european)).data.rows).toEqual([[10.1]]);
    const told = async (city: string) =>
      JSON.stringify((await ask(`revenue in ${city}`, undefined, european)).json.error).replaceAll(city, '…');
    expect(await told('Osaka')).toBe(await told('Kyoto'));
  });

  test('an unclear question gets choices that can be run', async () => {
    const { unplaced, choices } = detailsOf(await ask('revenue in Oslo versus Paris'));
    expect(unplaced).toEqual(['versus']);
    expect((await run(everyone, choices[0].query)).data.rows).toEqual([
      ['Oslo', 10.1],
      ['Paris', 20.2],
    ]);
  });

  test('a closed or locked metric is neither answered nor suggested', async () => {
    for (const question of ['margin', 'margins by region', 'closed', 'closd']) {
      const { choices } = detailsOf(await ask(question));
      expect(JSON.stringify(choices)).not.toMatch(/margin|closed/);
    }
  });

  test('the context gives the day, the zone and the query before', async () => {
    const first = ok(await ask('revenue last month', { as_of: '2024-02-15', timezone: 'Asia/Tokyo' }));
    expect(first.data.rows).toEqual([[10.1]]);
    const second = ok(await ask('and by city?', { query: first.query }));
    expect(second.data.rows).toEqual([['Oslo', 10.1]]);
  });

  test('a context of text is read, and a key that is not used is named', async () => {
    expect(ok(await ask('revenue', 'only Europe')).data.rows).toEqual([[30.3]]);
    expect(detailsOf(await ask('revenue', 'in euros')).unplaced).toEqual(['euros']);
    expect(ok(await ask('revenue', { user_role: 'cfo' })).interpretation.notes).toEqual([
      'Not used from the context: “user_role”.',
    ]);
    expect(detailsOf(await ask('revenue', { region: 'Asia', fiscalYear: 2024 }))).toMatchObject({
      unplaced: ['region', 'fiscalYear'],
      choices: [{ query: { metrics: ['sales.revenue'] } }],
    });
  });

  test('a key about the asker changes nothing, even if it holds the name of a dimension', async () => {
    const answer = ok(await ask('revenue', { user_region: 'Asia', preferredCurrency: 'EUR' }));
    expect(answer.data.rows).toEqual([[101]]);
    expect(answer.interpretation.notes).toEqual(['Not used from the context: “user_region”, “preferredCurrency”.']);
    expect(detailsOf(await ask('revenue', { user_filters: {} })).unplaced).toEqual(['user_filters']);
  });

  test('preferred metrics settle a tie, and a hidden one is treated as an unknown one', async () => {
    const own = await app.tenant(OPEN);
    await load(own, 'staff', 'pay\n5\n7\n');
    expect(outcome(await ask('staff', undefined, own.admin))).toBe('422 UNCLEAR_QUESTION');
    const preferred_metrics = ['sales.closed', 'sales.nothing', 'pay', 'staff.headcount'];
    const answer = ok(await ask('staff', { preferred_metrics }, own.admin));
    expect(answer.data.rows).toEqual([[12]]);
    expect(answer.interpretation.notes).toEqual([
      expect.stringContaining('was read as staff.pay, which is among your preferred metrics'),
      'Not found among your metrics: “sales.closed”, “sales.nothing”.',
    ]);
  });

  test.each([
    [
      'How much revenue do we get per day?',
      ['“per day” gives one row for each day. It is not an average over the days.'],
    ],
    ['monthly revenue', ['“monthly” gives one row for each month. It is not an average over the months.']],
    ['revenue by month', []],
  ])('"%s" says whether it could be taken for an average', async (question, notes) => {
    expect(ok(await ask(question)).interpretation.notes).toEqual(notes);
  });

  test.each([
    [{ question: 'revenue', context: { preferred_metrics: [1] } }, '400 INVALID_REQUEST'],
    [{ question: ' ' }, '400 INVALID_REQUEST'],
    [{ question: 'revenue '.repeat(100) }, '400 INVALID_REQUEST'],
    [{ question: 'revenue', context: [] }, '400 INVALID_REQUEST'],
    [{ question: 'revenue', context: { timezone: 'Mars' } }, '400 INVALID_REQUEST'],
    [{ question: 'revenue', context: { as_of: 'soon' } }, '400 INVALID_PERIOD'],
    [{ question: 'by month', context: { query: { metrics: ['sales.closed'] } } }, '422 UNCLEAR_QUESTION'],
    [
      {
        question: 'by month',
        context: { query: { metrics: ['revenue'], filters: [{ dimension: 'note', value: 'a' }] } },
      },
      '400 INVALID_DIMENSION',
    ],
    [{ question: "revenue in '; -- \u0000 \ud800" }, '422 UNCLEAR_QUESTION'],
    [{ question: 'pay' }, '409 NO_DATA'],
  ])('%j is %s', async (body, expected) => {
    expect(outcome(await everyone(ROUTE, body))).toBe(expected);
  });

  test('with async, the query comes at once and its result by polling', async () => {
    const { query, poll_url } = ok(await everyone(ROUTE, { question: 'revenue', async: true }));
    expect(query).toEqual({ metrics: ['sales.revenue'] });
    expect(ok(await everyone(`GET ${poll_url}`)).data.rows).toEqual([[101]]);
  });

  test('a value is searched for among more than can be read, and a refusal holds only values that were written', async () => {
    const tenant = await app.tenant({ ...OPEN, dimensions: readable('sales.city') });
    const rows = Array.from({ length: 1100 }, (_, id) => `${id},2024-01-01 00:00:00,Aa${id},1`);
    await load(tenant, 'sales', ['id,sold_at,city,amount', ...rows, '2000,2024-01-01 00:00:00,Zug Nord,7'].join('\n'));
    const { data, interpretation } = ok(await ask('revenue in Zug', undefined, tenant.admin));
    expect(data.rows).toEqual([[7]]);
    expect(interpretation.notes).toEqual([
      'Not every dimension value could be looked up.',
      '“Zug” was read as Zug Nord.',
    ]);
    const refusal = await ask('revenue in Zug per m', undefined, tenant.admin);
    expect(detailsOf(refusal).unplaced).toEqual(['per m']);
    expect(refusal.text).not.toContain('Nord');
  });
});

describe('by the model', () => {
  beforeAll(() => shop.setPolicy({ ...OPEN, ai: { enabled: true } }));

  test('it is told the preferred metrics that the caller may see', async () => {
    const context = { preferred_metrics: ['sales.closed', 'count'] };
    const { sent } = await withModel([], () => ask('revenue', context));
    expect(JSON.parse(sent[0].messages[0].content[0].text).preferred_metrics).toEqual(['sales.count']);
  });
  const byRegion = { metrics: ['sales.revenue'], dimensions: ['sales.region'] };
  const inCity = (value: unknown) => ({ metrics: ['sales.revenue'], filters: [{ dimension: 'sales.city', value }] });

  test('it is sent the question and the visible catalog, and its query runs under the row rules', async () => {
    const { reply, sent } = await withModel([proposing(byRegion)], () =>
      ask('Where is the money?', undefined, european),
    );
    expect(ok(reply)).toMatchObject({
      query: byRegion,
      interpretation: { source: 'model' },
      data: { rows: [['Europe', 30.3]] },
    });
    expect(sent.map(({ url }) => decodeURIComponent(url))).toEqual([`/model/${MODEL}/converse`]);
    expect(sent[0].toolConfig.tools.map(({ toolSpec }) => toolSpec.name)).toEqual(['propose_query', 'ask_back']);
    expect(sent[0].text).toMatch(/Where is the money.*sales\.revenue|sales\.revenue.*Where is the money/);
    expect(sent[0].text).not.toMatch(/sales\.(closed|margin|note)|Europe|Oslo|retail/);
    expect(await shop.logRow(reply)).toMatchObject({ ai_model: MODEL, metrics: ['sales.revenue'] });
  });

  test('its guess at a value is respelt here, or asked about', async () => {
    const found = await withModel([proposing(inCity('OSLO'))], () => ask('takings in OSLO'));
    expect(ok(found.reply)).toMatchObject({ query: inCity('Oslo'), data: { rows: [[10.1]] } });
    const missing = await withModel([proposing(inCity('Osaka'))], () => ask('takings in Osaka', undefined, european));
    expect(detailsOf(missing.reply).unplaced).toEqual(['Osaka']);
    expect([found.sent.length, missing.sent.length]).toEqual([1, 1]);
  });

  test('the values of the query before are withheld from it', async () => {
    const turns = [
      proposing({ ...inCity('$1'), filters: [{ dimension: 'month', value: '$1' }] }),
      proposing(inCity('$1')),
    ];
    const { reply, sent } = await withModel(turns, () => ask('once more', { query: inCity('Paris') }));
    expect(ok(reply).data.rows).toEqual([[20.2]]);
    expect(sent).toHaveLength(2);
    expect(JSON.stringify(sent)).not.toContain('Paris');
  });

  test('an invalid proposal is sent back once', async () => {
    const closed = proposing({ metrics: ['sales.closed'] });
    const mended = await withModel([closed, proposing(byRegion)], () => ask('takings'));
    expect(ok(mended.reply).query).toEqual(byRegion);
    expect(mended.sent[1].messages[2].content).toEqual([
      { toolResult: { toolUseId: 'use-1', content: [{ text: 'Refused. There is no metric "sales.closed".' }] } },
    ]);
    const stubborn = await withModel([closed, proposing({ ...byRegion, cursor: 'x' })], () => ask('takings'));
    expect(detailsOf(stubborn.reply).unplaced).toEqual(['takings']);
    expect(stubborn.sent).toHaveLength(2);
    expect(await shop.logRow(stubborn.reply)).toMatchObject({ ai_model: MODEL, status: 422 });
  });

  test('a proposal that needs a capability is refused as any query is', async () => {
    const { reply } = await withModel([proposing({ metrics: ['sales.margin'] })], () => ask('profit'));
    expect(outcome(reply)).toBe('403 FORBIDDEN_CAPABILITY');
    expect(await shop.logRow(reply)).toMatchObject({ ai_model: MODEL, gate: 'capability' });
  });

  test('it may ask back, and only choices that pass the gates are shown', async () => {
    const doubt = {
      message: 'Of what?',
      unplaced: ['growth', 'other'],
      choices: [byRegion, { metrics: ['sales.closed'] }],
    };
    const { reply } = await withModel([turn('tool_use', use('ask_back', doubt))], () => ask('Growth?'));
    expect(detailsOf(reply)).toEqual({
      unplaced: ['growth'],
      choices: [{ label: 'sales.revenue by sales.region', query: byRegion }],
    });
  });

  const proposal = use('propose_query', byRegion);
  test.each([
    ['proposed no query', turn('end_turn', { text: 'It is 42.' })],
    ['proposed no query', turn('stop_sequence')],
    ['proposed no query', turn('a_later_reason', proposal)],
    ['was cut off', turn('max_tokens', proposal)],
    ['gave a malformed answer', turn('malformed_tool_use')],
    ['gave a malformed answer', turn('malformed_model_output')],
    ['was stopped by a guardrail', turn('guardrail_intervened')],
    ['was stopped by a content filter', turn('content_filtered')],
    ['cannot take a catalog of this size', turn('model_context_window_exceeded')],
    ['did not propose exactly one query', turn('tool_use')],
    ['did not propose exactly one query', turn('tool_use', proposal, proposal)],
    ['did not answer', { error: 'AccessDeniedException' }],
    ['did not answer', { error: 'ThrottlingException' }],
    ['did not answer', 'lose'],
  ])('when it %s, the matcher answers and says so (%#)', async (reason, answer) => {
    const { reply } = await withModel([answer, answer], () => ask('revenue'));
    expect(ok(reply)).toMatchObject({ data: { rows: [[101]] }, interpretation: { source: 'matcher' } });
    expect(reply.json.interpretation.notes).toEqual([
      `The language model ${reason}, so the matcher read the question.`,
    ]);
    expect(await shop.logRow(reply)).toMatchObject({ ai_model: MODEL });
  });
});

test('on the example, everyday questions about revenue are answered, each from the metric that it names', async () => {
  await app.redeploy(EXAMPLE_PROJECT);
  const tenant = await app.tenant({ ...OPEN, ...METRIC_POLICY });
  await load(
    tenant,
    'ledger',
    'posted_on,kind,account,amount\n2024-10-05,revenue,Sales,90\n2024-10-05,expense,Rent,5\n',
  );
  await load(
    tenant,
    'orders',
    'id,ordered_at,region,amount\n1,2024-10-05 10:00:00,Europe,60\n2,2024-09-05 10:00:00,Asia,40\n',
  );
  const answer = async (question: string) => ok(await ask(question, { as_of: '2024-12-01' }, tenant.admin));

  expect(await answer('What is our total revenue?')).toMatchObject({
    data: { columns: ['revenue.total'], rows: [[90]] },
    interpretation: { alternatives: [{ query: { metrics: ['sales.revenue'], as_of: '2024-12-01' } }] },
  });
  expect((await answer('What was our revenue in Q4 by region?')).data).toEqual({
    columns: ['sales.region', 'sales.revenue'],
    rows: [['Europe', 60]],
  });
});

import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Metric } from '../../api/metrics.ts';
import { ASK_ROUTE, askQuestion, type QuestionReply, runChoice } from '../../api/questions.ts';
import { ClosedNotice } from '../../policy/closed-notice.tsx';
import { useMe } from '../../state/session.ts';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Json } from '../../ui/code.tsx';
import { Collapsible, Form, TextField } from '../../ui/form.tsx';
import { Notice } from '../../ui/notice.tsx';
import { ErrorNotice } from '../../ui/states.tsx';
import { describeProvenance } from './query/result-card.tsx';
import { ResultChart } from './query/result-chart.tsx';
import { ResultTable } from './query/result-table.tsx';

type Metrics = readonly Metric[];

/**
 * This result has no drill-down, because the builder cannot express everything that a question can, such as a top five.
 */
function Result({
  answer: { query, result },
  metrics,
}: Required<Pick<QuestionReply, 'answer'>> & { metrics: Metrics }): ReactNode {
  const state = {
    metrics: query.metrics,
    dimensions: query.dimensions ?? [],
    segments: [],
    filters: [],
    period: '',
  };
  const shown = { result, state, metrics };
  return (
    <>
      {result.data.rows.length > 0 && <ResultChart {...shown} />}
      {result.data.rows.length > 0 && state.dimensions.length > 0 && <ResultTable {...shown} />}
      <small>{describeProvenance(result)}</small>
      <Collapsible label="The query that was run">
        <Json label="Body of POST /v1/query" value={query} />
      </Collapsible>
    </>
  );
}

export function AskBox({ metrics }: { metrics: Metrics }): ReactNode {
  const [question, setQuestion] = useState('');
  const {
    data: reply,
    error,
    isPending,
    mutate,
  } = useMutation({ mutationFn: (ask: () => Promise<QuestionReply>) => ask() });
  if (!useMe().endpoints.includes(ASK_ROUTE)) {
    return <ClosedNotice title="Questions in words are closed to you" routes={[ASK_ROUTE]} />;
  }
  const example = metrics.flatMap(({ common_questions }) => common_questions)[0];
  const choices = reply?.choices.map(({ label, query }) =>
    query ? (
      <Button key={label} onClick={() => mutate(() => runChoice(label, query))}>
        {label}
      </Button>
    ) : (
      <small key={label}>{label}</small>
    ),
  );
  return (
    <Card>
      <Form className="ask" onSubmit={() => mutate(() => askQuestion(question))}>
        <TextField required label="Ask a question" placeholder={example} value={question} onChange={setQuestion} />
        <Button kind="primary" type="submit" busy={isPending}>
          Ask
        </Button>
      </Form>
      {error && <ErrorNotice error={error} title="This question has no answer" />}
      {reply && (
        <div className="stack" role="status">
          <Notice tone={reply.answer ? 'info' : 'warn'} title={reply.summary}>
            {reply.notes.join(' ')}
          </Notice>
          {reply.choices.length > 0 && <div className="row">{choices}</div>}
        </div>
      )}
      {reply?.answer && <Result answer={reply.answer} metrics={metrics} />}
    </Card>
  );
}

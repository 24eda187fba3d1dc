import { ChartColumn } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Metric, useDimensions } from '../../../api/metrics.ts';
import { go, usePlace } from '../../../state/location.ts';
import { LinkButton } from '../../../ui/button.tsx';
import { Card } from '../../../ui/card.tsx';
import { Empty, Loaded } from '../../../ui/states.tsx';
import { labelOf } from '../labels.ts';
import { Answer } from './answer.tsx';
import { Builder } from './builder.tsx';
import { firstQuestion, linkToQuestion, questionIn } from './question.ts';

function Suggestions({ metrics }: { metrics: readonly Metric[] }): ReactNode {
  const best = metrics.toSorted((a, b) => Number(b.tier === 'gold') - Number(a.tier === 'gold')).slice(0, 3);
  const links = best.map((metric) => (
    <LinkButton key={metric.name} href={linkToQuestion(firstQuestion(metric))}>
      {labelOf(metric.name)}
    </LinkButton>
  ));
  return (
    <Card>
      <Empty icon={ChartColumn} title="Add a metric to begin" action={<div className="row centred">{links}</div>}>
        Or start from one of these.
      </Empty>
    </Card>
  );
}

/** Whatever makes a `Question` need only go to its link, and the builder and the answer follow. */
export function QueryView({ metrics }: { metrics: readonly Metric[] }): ReactNode {
  const question = questionIn(usePlace().search);
  return (
    <Loaded query={useDimensions()}>
      {(known) => (
        <>
          <Builder question={question} metrics={metrics} known={known} onChange={(next) => go(linkToQuestion(next))} />
          {question.metrics.length > 0 ? (
            <Answer question={question} metrics={metrics} known={known} />
          ) : (
            <Suggestions metrics={metrics} />
          )}
        </>
      )}
    </Loaded>
  );
}

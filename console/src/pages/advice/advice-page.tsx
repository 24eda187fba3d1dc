import { CircleCheck, Lightbulb } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Advice, useAdvice } from '../../api/insight.ts';
import { ChangeList } from '../../policy/change-list.tsx';
import { diffPolicies } from '../../policy/changes.ts';
import { type Draft, WithDraft } from '../../policy/draft.tsx';
import { CoverageNote } from '../../policy/dry-run-report.tsx';
import { rebasePolicy } from '../../policy/merge.ts';
import { formatDate } from '../../text/time.ts';
import { formatCount } from '../../text/words.ts';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState, Loaded } from '../../ui/states.tsx';
import { KeyAdvice } from './key-advice.tsx';

function TighterPolicy({ advice, draft }: { advice: Advice; draft: Draft }): ReactNode {
  const { saved, catalog } = draft;
  const changes = diffPolicies(saved.data, advice.policy, catalog);
  if (advice.requests === 0) {
    return (
      <Card>
        <EmptyState icon={Lightbulb} title="No calls to learn from yet">
          Once keys are in use, this shows what is open and never needed.
        </EmptyState>
      </Card>
    );
  }
  if (changes.length === 0) {
    return (
      <Card>
        <EmptyState icon={CircleCheck} title="Nothing more can safely be closed">
          {advice.undetermined > 0 &&
            'For some calls the log cannot say what they needed, so all that they could have used stays open.'}
        </EmptyState>
      </Card>
    );
  }
  const apply = (): void => {
    draft.edit((policy) => rebasePolicy(saved.data, policy, advice.policy, catalog));
    draft.review(true);
  };
  return (
    <Card
      title="A tighter policy"
      about={`What can be shut with no effect on the ${formatCount(advice.requests, 'call')} since ${formatDate(advice.coverage.covered_from)}. A job that runs more rarely may still need it.`}
      actions={
        <Button kind="primary" onClick={apply}>
          Review and apply
        </Button>
      }
    >
      <ChangeList changes={changes} />
      {advice.undetermined > 0 && (
        <small>The log cannot tell all that {formatCount(advice.undetermined, 'call')} used.</small>
      )}
    </Card>
  );
}

function Report({ draft }: { draft: Draft }): ReactNode {
  return (
    <Loaded query={useAdvice(draft.saved.version)}>
      {(advice) => (
        <>
          <CoverageNote coverage={advice.coverage} />
          <KeyAdvice advice={advice} />
          <TighterPolicy advice={advice} draft={draft} />
        </>
      )}
    </Loaded>
  );
}

export function AdvicePage(): ReactNode {
  return (
    <Page title="Advice" about="What is open and went unused in the last 30 days.">
      <WithDraft>{(draft) => <Report draft={draft} />}</WithDraft>
    </Page>
  );
}

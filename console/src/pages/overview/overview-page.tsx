import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { WithDraft } from '../../policy/draft.tsx';
import { useMe } from '../../state/session.ts';
import { LinkButton } from '../../ui/button.tsx';
import { Page } from '../../ui/page.tsx';
import { FirstSteps } from './first-steps.tsx';
import { Health } from './health.tsx';
import { Switches } from './switches.tsx';
import { UsageReport } from './usage-report.tsx';

export function OverviewPage(): ReactNode {
  const { organization } = useMe();
  return (
    <Page
      title="Overview"
      about={`The external API of ${organization.name}.`}
      actions={
        <LinkButton kind="primary" icon={Plus} href="#/keys/new">
          New key
        </LinkButton>
      }
    >
      <Health />
      <WithDraft>
        {(draft) => (
          <>
            <FirstSteps policy={draft.saved.data} />
            <Switches draft={draft} />
          </>
        )}
      </WithDraft>
      <UsageReport />
    </Page>
  );
}

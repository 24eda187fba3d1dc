import { Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Draft, WithDraft } from '../../policy/draft.tsx';
import { getOwn, withEntry } from '../../policy/edits.ts';
import { daysAgo, formatDate } from '../../text/time.ts';
import { Card } from '../../ui/card.tsx';
import { Switch } from '../../ui/checkboxes.tsx';
import { NumberField } from '../../ui/number-field.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState } from '../../ui/states.tsx';

const DEFAULT_DAYS = 365;

function Resource({ name, draft: { policy, edit } }: { name: string; draft: Draft }): ReactNode {
  const days = getOwn(policy.retention, name)?.days;
  const setDays = (days?: number) =>
    edit((current) => ({ ...current, retention: withEntry(current.retention, name, days ? { days } : undefined) }));
  return (
    <li>
      <Switch
        label={
          <>
            Delete old <strong>{name}</strong> records
          </>
        }
        hint={
          days
            ? `Today, those created before ${formatDate(daysAgo(days))}.`
            : 'They are kept until someone deletes them.'
        }
        checked={days !== undefined}
        onChange={(on) => setDays(on ? DEFAULT_DAYS : undefined)}
      />
      {days && (
        <div className="row short">
          after <NumberField bare label={`Days to keep ${name} records`} max={36_500} value={days} onChange={setDays} />{' '}
          days
        </div>
      )}
    </li>
  );
}

export function RetentionPage(): ReactNode {
  return (
    <Page
      title="Retention"
      about="A record is hidden the moment it is due, and then deleted for good. Webhooks are told its id alone."
    >
      <WithDraft>
        {(draft) => {
          const stored = draft.catalog.schemas.filter((schema) => schema.stored);
          return (
            <div className="narrow">
              <Card flush>
                {stored.length === 0 && <EmptyState icon={Hourglass} title="The project stores no records" />}
                <ul className="lines roomy">
                  {stored.map(({ name }) => (
                    <Resource key={name} name={name} draft={draft} />
                  ))}
                </ul>
              </Card>
            </div>
          );
        }}
      </WithDraft>
    </Page>
  );
}

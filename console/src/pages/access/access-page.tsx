import type { ReactNode } from 'react';
import type { Profile } from '../../api/policy.ts';
import { type Draft, WithDraft } from '../../policy/draft.tsx';
import { getOwn, listEnabled, listReadable, listReadableFields } from '../../policy/edits.ts';
import { flattenRecordRules } from '../../policy/record-rules.ts';
import { linkTo, useHashLocation } from '../../state/location.ts';
import { Button } from '../../ui/button.tsx';
import { Notice } from '../../ui/notice.tsx';
import { Page } from '../../ui/page.tsx';
import { Tabs } from '../../ui/tabs.tsx';
import { AccessPreview } from './access-preview.tsx';
import { History } from './history.tsx';
import { ProfileBar } from './profile-bar.tsx';
import { RowRules } from './row-rules.tsx';
import { SectionCard } from './section-card.tsx';

const TITLES = {
  endpoints: 'Endpoints',
  fields: 'Fields',
  metrics: 'Metrics',
  dimensions: 'Dimensions',
  rows: 'Row rules',
  history: 'History',
};
const TABS = ['endpoints', 'fields', 'metrics', 'dimensions', 'rows', 'history'] as const;

function Access({ draft }: { draft: Draft }): ReactNode {
  const { path, search } = useHashLocation();
  const tab = TABS.find((name) => name === path[1]) ?? 'endpoints';
  const requestedProfile = search.get('profile') ?? '';
  const profile = getOwn(draft.policy.profiles, requestedProfile) && requestedProfile;
  const layer: Profile = getOwn(draft.policy.profiles, requestedProfile) ?? draft.policy;
  const { endpoints, schemas, metrics, dimensions, row_access, record_access } = layer;
  const recordRules = Object.keys(flattenRecordRules(layer));
  const counts = {
    endpoints: endpoints && listEnabled(endpoints),
    fields: schemas && Object.keys(schemas).flatMap((name) => listReadableFields({ schemas }, name)),
    metrics: metrics && listReadable(metrics),
    dimensions: dimensions && listReadable(dimensions),
    rows: (row_access || record_access) && [...Object.keys(row_access ?? {}), ...recordRules],
    history: undefined,
  };
  const tabs = TABS.map((name) => ({
    title: TITLES[name],
    href: linkTo(`/access/${name}`, { profile }),
    current: name === tab,
    count: counts[name]?.length,
  }));
  return (
    <>
      {draft.saved.stale.length > 0 && (
        <Notice
          tone="warn"
          title="The policy names things that no longer exist"
          action={<Button onClick={() => draft.review(true)}>Save without them</Button>}
        >
          {draft.saved.stale.map(({ path, message }) => (
            <p key={path + message}>{message}</p>
          ))}
        </Notice>
      )}
      <ProfileBar draft={draft} profile={profile} tab={tab} />
      <Tabs label="Parts of the policy" tabs={tabs} />
      {tab === 'history' ? (
        <History draft={draft} />
      ) : (
        <div className="with-aside">
          {tab === 'rows' ? (
            <RowRules draft={draft} profile={profile} />
          ) : (
            <SectionCard key={tab + search} draft={draft} profile={profile} tab={tab} find={search.get('find') ?? ''} />
          )}
          <AccessPreview
            key={profile}
            draft={draft}
            profile={profile}
            ofMetrics={tab === 'rows' ? recordRules.length === 0 : tab !== 'endpoints' && tab !== 'fields'}
          />
        </div>
      )}
    </>
  );
}

export function AccessPage(): ReactNode {
  return (
    <Page
      title="Access"
      about="Everything is shut until you open it. A profile narrows the policy for the keys and members that have it."
    >
      <WithDraft>{(draft) => <Access draft={draft} />}</WithDraft>
    </Page>
  );
}

import { KeyRound, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Key, useKeys } from '../../api/keys.ts';
import { isAdmin } from '../../api/me.ts';
import { useHashLocation } from '../../state/location.ts';
import { useMe } from '../../state/session.ts';
import { matchesSearch } from '../../text/words.ts';
import { LinkButton } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { SearchField } from '../../ui/form.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState, Loaded } from '../../ui/states.tsx';
import { SegmentedControl } from '../../ui/tabs.tsx';
import { KeyTable } from './key-table.tsx';
import { NewKeyPage } from './new/new-key-page.tsx';

function KeyList({ keys }: { keys: readonly Key[] }): ReactNode {
  const [search, setSearch] = useState('');
  const [shown, setShown] = useState<'Active' | 'All'>('Active');
  if (keys.length === 0) {
    return (
      <EmptyState
        icon={KeyRound}
        title="No keys yet"
        action={<LinkButton href="#/keys/new">Make the first</LinkButton>}
      >
        A key lets a program call the API with just the rights that you tick.
      </EmptyState>
    );
  }
  const matching = keys.filter(
    (key) =>
      (shown === 'All' || key.status === 'active') && matchesSearch(search, key.name, `slg_${key.prefix}`, key.profile),
  );
  return (
    <>
      <div className="toolbar">
        <SearchField label="Find by name or prefix" value={search} onChange={setSearch} />
        <SegmentedControl label="Keys shown" options={['Active', 'All']} value={shown} onChange={setShown} />
      </div>
      <KeyTable keys={matching} />
    </>
  );
}

function Keys(): ReactNode {
  const keys = useKeys();
  const about = isAdmin(useMe())
    ? 'Every key of the organisation. A key holds only what was ticked when it was made.'
    : 'Your own keys. A key holds only what you tick, and never more than your role.';
  return (
    <Page
      title="Keys"
      about={about}
      actions={
        <LinkButton kind="primary" icon={Plus} href="#/keys/new">
          New key
        </LinkButton>
      }
    >
      <Loaded query={keys}>
        {(data) => (
          <Card flush>
            <KeyList keys={data} />
          </Card>
        )}
      </Loaded>
    </Page>
  );
}

export function KeysPage(): ReactNode {
  return useHashLocation().path[1] === 'new' ? <NewKeyPage /> : <Keys />;
}

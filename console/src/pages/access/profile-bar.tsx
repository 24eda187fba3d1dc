import { Plus, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useKeys } from '../../api/keys.ts';
import { formatMemberName, useMembers } from '../../api/members.ts';
import { useWebhooks } from '../../api/webhooks.ts';
import type { Draft } from '../../policy/draft.tsx';
import { EMPTY_SECTIONS, withProfile } from '../../policy/edits.ts';
import { checkProfileName } from '../../policy/profile-names.ts';
import { linkTo, navigate } from '../../state/location.ts';
import { formatList } from '../../text/words.ts';
import { Button } from '../../ui/button.tsx';
import { FormDialog } from '../../ui/dialog.tsx';
import { Select, TextField } from '../../ui/form.tsx';

function NewProfile({ draft, onClose }: { draft: Draft; onClose: () => void }): ReactNode {
  const [name, setName] = useState('');
  const problem = checkProfileName(name.trim(), draft.policy, draft.catalog);
  const add = (): void => {
    draft.edit((policy) => withProfile(policy, name.trim(), EMPTY_SECTIONS));
    navigate(linkTo('/access/endpoints', { profile: name.trim() }));
    onClose();
  };
  return (
    <FormDialog
      title="New profile"
      verb="Add profile"
      disabled={problem !== undefined}
      onSubmit={add}
      onClose={onClose}
    >
      <TextField
        label="Name"
        value={name}
        onChange={setName}
        hint={(name && problem) || 'It starts with nothing open.'}
        aria-invalid={Boolean(name && problem)}
      />
    </FormDialog>
  );
}

function ProfileInUse({ draft, profile }: { draft: Draft; profile: string }): ReactNode {
  const [confirming, setConfirming] = useState(false);
  const withThisProfile = <Holder extends { profile: string | null }>(candidates: readonly Holder[] = []) =>
    candidates.filter((holder) => holder.profile === profile);
  const holders = [
    ...withThisProfile(useKeys().data)
      .filter(({ status }) => status === 'active')
      .map(({ name }) => name),
    ...withThisProfile(useMembers().data).map(formatMemberName),
    ...withThisProfile(useWebhooks().data).map(({ name }) => name),
  ];
  const remove = (): void => draft.edit((policy) => withProfile(policy, profile, undefined));
  return (
    <>
      <small className="grow">
        {holders.length > 0 ? `Held by ${formatList(holders)}` : 'No one has this profile yet.'}
      </small>
      <Button kind="quiet" icon={Trash2} onClick={() => (holders.length > 0 ? setConfirming(true) : remove())}>
        Delete profile
      </Button>
      {confirming && (
        <FormDialog
          danger
          title={`Delete ${profile}?`}
          verb="Delete profile"
          onSubmit={remove}
          onClose={() => setConfirming(false)}
        >
          <p>Once you save, nothing will be open to {formatList(holders)}.</p>
        </FormDialog>
      )}
    </>
  );
}

export function ProfileBar({
  draft,
  profile,
  tab,
}: {
  draft: Draft;
  profile: string | undefined;
  tab: string;
}): ReactNode {
  const [adding, setAdding] = useState(false);
  const profiles = Object.keys(draft.policy.profiles).map((name) => [name, `Profile: ${name}`] as const);
  return (
    <div className="row">
      <Select
        bare
        label="What to edit"
        value={profile ?? ''}
        onChange={(profile) => navigate(linkTo(`/access/${tab}`, { profile }))}
        options={[['', 'The policy, for everyone'], ...profiles]}
      />
      <Button icon={Plus} onClick={() => setAdding(true)}>
        New profile
      </Button>
      {profile && <ProfileInUse key={profile} draft={draft} profile={profile} />}
      {adding && <NewProfile draft={draft} onClose={() => setAdding(false)} />}
    </div>
  );
}

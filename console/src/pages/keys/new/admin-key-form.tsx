import { type ReactNode, useState } from 'react';
import { useKeys } from '../../../api/keys.ts';
import { useMembers } from '../../../api/members.ts';
import type { PolicyVersion, Profile } from '../../../api/policy.ts';
import { useWebhooks } from '../../../api/webhooks.ts';
import type { Draft } from '../../../policy/draft.tsx';
import { EMPTY_SECTIONS, getOwn, withProfile } from '../../../policy/edits.ts';
import { PreviewPanel } from '../../../policy/preview-panel.tsx';
import { findFreeProfileName } from '../../../policy/profile-names.ts';
import { SaveDialog } from '../../../policy/save-dialog.tsx';
import { useMe } from '../../../state/session.ts';
import { LinkButton } from '../../../ui/button.tsx';
import { Form } from '../../../ui/form.tsx';
import { Notice } from '../../../ui/notice.tsx';
import { EffectOnOthers } from './effect-on-others.tsx';
import { buildGrant, narrowCatalog } from './grant.ts';
import { GrantPicker } from './grant-picker.tsx';
import { type KeyAccess, KeyAccessChoice } from './key-access-choice.tsx';
import { KeyCreated } from './key-created.tsx';
import { KeyDetails } from './key-details.tsx';
import { BLANK_KEY, useMintKey } from './key-form.ts';
import { SubmitRow } from './submit-row.tsx';

/** An admin's form for a new key. It builds on the saved policy, so the admin's other unsaved changes stay unsaved. */
export function AdminKeyForm({ draft }: { draft: Draft }): ReactNode {
  const { saved, catalog } = draft;
  const [form, setForm] = useState(BLANK_KEY);
  const [access, setAccess] = useState<KeyAccess>({ kind: 'ticked' });
  const [ticked, setTicked] = useState<Profile>(EMPTY_SECTIONS);
  const [reviewedFrom, setReviewedFrom] = useState<PolicyVersion>();
  // If the profile is saved and the key is then refused, the next attempt reuses that profile.
  const [savedProfile, setSavedProfile] = useState<string>();
  const mint = useMintKey(form);
  const me = useMe();
  const members = useMembers().data ?? [];
  const keys = useKeys().data ?? [];
  const webhooks = useWebhooks().data ?? [];
  const profilesInUse = [...members, ...keys, ...webhooks].map(({ profile }) => profile);

  const { scopes, ownerId } = form;
  const { role } = members.find(({ id }) => id === ownerId) ?? me.member;
  const offer = narrowCatalog(catalog, ticked, scopes);
  const grant = access.kind === 'ticked' ? buildGrant(saved.data, ticked, offer, { scopes, role }) : undefined;
  const newProfileName = savedProfile ?? findFreeProfileName(form.name, saved.data, catalog, profilesInUse);
  const profile = access.kind === 'profile' ? access.name : grant && newProfileName;
  const policy = grant ? withProfile(grant.opened, newProfileName, grant.profile) : saved.data;
  const entries = getOwn(policy.profiles, profile ?? '')?.endpoints ?? policy.endpoints;
  const endpoints = offer.endpoints.filter(({ endpoint }) => getOwn(entries, endpoint)?.enabled);

  if (mint.data) return <KeyCreated minted={mint.data} routes={endpoints.map(({ endpoint }) => endpoint)} />;
  let lacking: string | undefined;
  if (scopes.length === 0) lacking = 'Tick a scope.';
  else if (grant && endpoints.length === 0) lacking = 'Switch on an endpoint.';
  const onSaved = (): void => {
    setSavedProfile(newProfileName);
    setReviewedFrom(undefined);
    mint.mutate(newProfileName);
  };
  return (
    <div className="with-aside">
      <Form id="new-key" onSubmit={() => (grant ? setReviewedFrom(saved) : mint.mutate(profile))}>
        <KeyDetails form={form} onChange={setForm} />
        <KeyAccessChoice access={access} profiles={Object.keys(saved.data.profiles)} onChange={setAccess} />
        {grant && (
          <GrantPicker
            catalog={offer}
            layer={ticked}
            within={saved.data}
            onEdit={setTicked}
            writes={scopes.includes('write')}
          />
        )}
        {grant && !lacking && !savedProfile && <EffectOnOthers draft={draft} opened={grant.opened} />}
        {savedProfile && mint.isError && (
          <Notice
            tone="warn"
            title="The policy was saved, and is in force"
            action={<LinkButton href="#/access/history">Roll it back</LinkButton>}
          >
            It has the profile {savedProfile}, and all that you opened for it. Correct the key and try again, or roll
            the policy back.
          </Notice>
        )}
        <SubmitRow verb={grant ? 'Review and create' : 'Create key'} lacking={lacking} action={mint} />
      </Form>
      <PreviewPanel
        policy={policy}
        viewer={{ key: { scopes, profile, owner_id: ownerId || undefined } }}
        endpoints={endpoints}
      />
      {grant && reviewedFrom && (
        <SaveDialog
          draft={draft}
          policy={policy}
          startedFrom={reviewedFrom}
          verb="Save and create key"
          onSaved={onSaved}
          onClose={() => setReviewedFrom(undefined)}
        >
          <EffectOnOthers draft={draft} opened={grant.opened} />
        </SaveDialog>
      )}
    </div>
  );
}

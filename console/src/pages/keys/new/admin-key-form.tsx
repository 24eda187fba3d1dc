import { type ReactNode, useState } from 'react';
import { useKeys } from '../../../api/keys.ts';
import { useMembers } from '../../../api/members.ts';
import type { PolicyVersion, Profile } from '../../../api/policy.ts';
import { useWebhooks } from '../../../api/webhooks.ts';
import type { Draft } from '../../../policy/draft.tsx';
import { NOTHING, own, withProfile } from '../../../policy/edits.ts';
import { PreviewPanel } from '../../../policy/preview-panel.tsx';
import { freeProfileName } from '../../../policy/profile-names.ts';
import { SaveDialog } from '../../../policy/save-dialog.tsx';
import { useMe } from '../../../state/session.ts';
import { LinkButton } from '../../../ui/button.tsx';
import { Form } from '../../../ui/form.tsx';
import { Notice } from '../../../ui/notice.tsx';
import { EffectOnOthers } from './effect-on-others.tsx';
import { grantOf, offered } from './grant.ts';
import { GrantPicker } from './grant-picker.tsx';
import { KeyCreated } from './key-created.tsx';
import { KeyDetails } from './key-details.tsx';
import { BLANK_KEY, useMintKey } from './key-form.ts';
import { type Reach, ReachChoice } from './reach-choice.tsx';
import { SubmitRow } from './submit-row.tsx';

/** It builds on the saved policy, so an admin's other unsaved changes stay unsaved. */
export function AdminKeyForm({ draft }: { draft: Draft }): ReactNode {
  const { saved, catalog } = draft;
  const [form, setForm] = useState(BLANK_KEY);
  const [reach, setReach] = useState<Reach>({ kind: 'ticked' });
  const [ticked, setTicked] = useState<Profile>(NOTHING);
  const [reviewedFrom, setReviewedFrom] = useState<PolicyVersion>();
  // If the profile is saved and the key then refused, the next try uses that profile again.
  const [madeProfile, setMadeProfile] = useState<string>();
  const mint = useMintKey(form);
  const [me, members = []] = [useMe(), useMembers().data];
  const held = [...members, ...(useKeys().data ?? []), ...(useWebhooks().data ?? [])].map(({ profile }) => profile);

  const { scopes, ownerId } = form;
  const { role } = members.find(({ id }) => id === ownerId) ?? me.member;
  const offer = offered(catalog, ticked, scopes);
  const grant = reach.kind === 'ticked' ? grantOf(saved.data, ticked, offer, { scopes, role }) : undefined;
  const newName = madeProfile ?? freeProfileName(form.name, saved.data, catalog, held);
  const profile = reach.kind === 'profile' ? reach.name : grant && newName;
  const policy = grant ? withProfile(grant.opened, newName, grant.profile) : saved.data;
  const entries = own(policy.profiles, profile ?? '')?.endpoints ?? policy.endpoints;
  const endpoints = offer.endpoints.filter(({ endpoint }) => own(entries, endpoint)?.enabled);

  if (mint.data) return <KeyCreated minted={mint.data} routes={endpoints.map(({ endpoint }) => endpoint)} />;
  const lacking =
    scopes.length === 0 ? 'Tick a scope.' : grant && endpoints.length === 0 ? 'Switch on an endpoint.' : undefined;
  const onSaved = (): void => {
    setMadeProfile(newName);
    setReviewedFrom(undefined);
    mint.mutate(newName);
  };
  return (
    <div className="with-aside">
      <Form id="new-key" onSubmit={() => (grant ? setReviewedFrom(saved) : mint.mutate(profile))}>
        <KeyDetails form={form} onChange={setForm} />
        <ReachChoice reach={reach} profiles={Object.keys(saved.data.profiles)} onChange={setReach} />
        {grant && (
          <GrantPicker
            catalog={offer}
            layer={ticked}
            within={saved.data}
            onEdit={setTicked}
            writes={scopes.includes('write')}
          />
        )}
        {grant && !lacking && !madeProfile && <EffectOnOthers draft={draft} opened={grant.opened} />}
        {madeProfile && mint.isError && (
          <Notice
            tone="warn"
            title="The policy was saved, and is in force"
            action={<LinkButton href="#/access/history">Roll it back</LinkButton>}
          >
            It has the profile {madeProfile}, and all that you opened for it. Correct the key and try again, or roll the
            policy back.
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

import { type ReactNode, useState } from 'react';
import { isAdmin } from '../../../api/me.ts';
import { WithDraft } from '../../../policy/draft.tsx';
import { useMe } from '../../../state/session.ts';
import { Form } from '../../../ui/form.tsx';
import { Page } from '../../../ui/page.tsx';
import { AdminKeyForm } from './admin-key-form.tsx';
import { KeyCreated } from './key-created.tsx';
import { KeyDetails } from './key-details.tsx';
import { BLANK_KEY, useMintKey } from './key-form.ts';
import { SubmitRow } from './submit-row.tsx';

function OwnKeyForm(): ReactNode {
  const { endpoints } = useMe();
  const [form, setForm] = useState(BLANK_KEY);
  const mint = useMintKey(form);
  if (mint.data) {
    return (
      <KeyCreated
        minted={mint.data}
        routes={endpoints.filter((route) => !/\/v1\/(admin|auth|me|openapi)\b/.test(route))}
      />
    );
  }
  return (
    <Form className="stack narrow" onSubmit={() => mint.mutate(undefined)}>
      <KeyDetails form={form} onChange={setForm} />
      <SubmitRow verb="Create key" lacking={form.scopes.length === 0 ? 'Tick a scope.' : undefined} action={mint} />
    </Form>
  );
}

export function NewKeyPage(): ReactNode {
  return (
    <Page title="New key" back={{ href: '#/keys', label: 'Keys' }}>
      {isAdmin(useMe()) ? <WithDraft>{(draft) => <AdminKeyForm draft={draft} />}</WithDraft> : <OwnKeyForm />}
    </Page>
  );
}

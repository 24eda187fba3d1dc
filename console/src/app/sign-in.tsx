import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchData, hasStatus } from '../api/client.ts';
import type { Membership } from '../api/me.ts';
import { signInUrl, signOut } from '../state/session.ts';
import { Button, LinkButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { ErrorNotice, Loaded } from '../ui/states.tsx';
import logo from './logo.svg';
import { OrganizationList } from './organization-switch.tsx';

/** Only these known codes have a message, so that a crafted link cannot put its own text on this page. */
const FAILURE_MESSAGES = new Map([
  ['NOT_INVITED', 'That address has not been invited. Ask an admin of your organisation to add it.'],
  ['EMAIL_NOT_VERIFIED', 'That address is not verified. Verify it with your identity provider, then sign in again.'],
  ['MEMBERSHIP_REVOKED', 'You are no longer a member of any organisation.'],
  ['INVALID_STATE', 'The sign-in took too long, or began in another browser. Try again.'],
  ['UNAVAILABLE', 'The identity provider could not be reached. Try again shortly.'],
]);

function SignedOut(): ReactNode {
  const failure = new URLSearchParams(location.search).get('error');
  return (
    <>
      <div>
        <h1>Sign in to Sluicegate</h1>
        <p className="muted">Decide what leaves through your API, and see every call.</p>
      </div>
      {failure && (
        <Notice tone="bad">{FAILURE_MESSAGES.get(failure) ?? 'The sign-in did not go through. Try again.'}</Notice>
      )}
      <LinkButton kind="primary" href={signInUrl()}>
        Sign in
      </LinkButton>
    </>
  );
}

function MembershipEnded(): ReactNode {
  const others = useQuery({
    queryKey: ['organizations'],
    queryFn: () => fetchData<Membership[]>('GET /v1/auth/organizations'),
  });
  const signingOut = useMutation({ mutationFn: signOut });
  return (
    <>
      <h1>You are no longer a member of this organisation</h1>
      <Loaded query={others}>{(list) => list.length > 0 && <OrganizationList organizations={list} />}</Loaded>
      <Button busy={signingOut.isPending} onClick={() => signingOut.mutate()}>
        Sign out
      </Button>
      <ErrorNotice error={signingOut.error} />
    </>
  );
}

function Unreachable({ error, retry }: SignInProps): ReactNode {
  return (
    <>
      <h1>Sluicegate is not answering</h1>
      <ErrorNotice error={error} retry={retry} />
    </>
  );
}

interface SignInProps {
  /** Why `GET /v1/me` failed. */
  readonly error: Error | null;
  readonly retry: () => unknown;
}

function SignInContent({ error, retry }: SignInProps): ReactNode {
  if (!error || hasStatus(error, 401)) return <SignedOut />;
  if (hasStatus(error, 403)) return <MembershipEnded />;
  return <Unreachable error={error} retry={retry} />;
}

export function SignIn(props: SignInProps): ReactNode {
  return (
    <main className="sign-in">
      <div className="card stack">
        <img src={logo} alt="" width={44} height={44} />
        <SignInContent {...props} />
      </div>
    </main>
  );
}

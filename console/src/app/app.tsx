import { type ReactNode, useEffect, useRef } from 'react';
import { hasStatus } from '../api/client.ts';
import { isAdmin, useMeQuery } from '../api/me.ts';
import { DraftProvider } from '../policy/draft.tsx';
import { MeContext, reloadConsole } from '../state/session.ts';
import { Loading } from '../ui/states.tsx';
import { Shell } from './shell.tsx';
import { SignIn } from './sign-in.tsx';

export function App(): ReactNode {
  const { data: me, error, errorUpdateCount, refetch } = useMeQuery();
  const firstMemberId = useRef<string>(undefined);
  const memberId = me?.member.id;
  // If someone else has signed in since the page loaded, nothing of the previous member may stay in memory.
  useEffect(() => {
    firstMemberId.current ??= memberId;
    if (memberId !== firstMemberId.current) reloadConsole();
  }, [memberId]);

  if (!me && errorUpdateCount === 0) return <Loading />;
  if (!me || hasStatus(error, 403)) return <SignIn error={error} retry={refetch} />;
  // The pages stay on screen when the session ends, because they may hold unsaved input.
  const shell = <Shell sessionEnded={hasStatus(error, 401)} />;
  return <MeContext value={me}>{isAdmin(me) ? <DraftProvider>{shell}</DraftProvider> : shell}</MeContext>;
}

import { type ReactNode, useEffect, useRef } from 'react';
import { hasStatus } from '../api/client.ts';
import { isAdmin, useMeQuery } from '../api/me.ts';
import { DraftProvider } from '../policy/draft.tsx';
import { MeContext, startOver } from '../state/session.ts';
import { Loading } from '../ui/states.tsx';
import { Shell } from './shell.tsx';
import { SignIn } from './sign-in.tsx';

export function App(): ReactNode {
  const { data: me, error, errorUpdateCount, refetch } = useMeQuery();
  const first = useRef<string>(undefined);
  const memberId = me?.member.id;
  useEffect(() => {
    first.current ??= memberId;
    if (memberId !== first.current) startOver();
  }, [memberId]);

  if (!me && errorUpdateCount === 0) return <Loading />;
  if (!me || hasStatus(error, 403)) return <SignIn error={error} retry={refetch} />;
  // The pages stay up when a session ends, as they may hold something typed.
  const shell = <Shell ended={hasStatus(error, 401)} />;
  return <MeContext value={me}>{isAdmin(me) ? <DraftProvider>{shell}</DraftProvider> : shell}</MeContext>;
}

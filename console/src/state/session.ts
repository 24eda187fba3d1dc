import { type Context, createContext, use } from 'react';
import { hasStatus, send, urlOf } from '../api/client.ts';
import type { Me } from '../api/me.ts';

export const MeContext: Context<Me | null> = createContext<Me | null>(null);

export function useMe(): Me {
  const me = use(MeContext);
  if (!me) throw new Error('No one is signed in');
  return me;
}

export const signInUrl = (): string => urlOf('/v1/auth/login', { return_to: location.pathname + location.hash });

/** Loads the page anew, so that nothing of one organisation stays in memory for the next. */
export function startOver(): void {
  history.replaceState(null, '', location.pathname);
  location.reload();
}

// All tabs share one cookie. One that went on showing the old organisation would save into the new.
const tabs = new BroadcastChannel('sluicegate.session');
tabs.addEventListener('message', startOver);

export async function switchOrganization(id: string): Promise<void> {
  await send('POST /v1/auth/switch-org', { body: { organization_id: id } });
  tabs.postMessage('switched');
  startOver();
}

export async function signOut(): Promise<void> {
  await send('POST /v1/auth/logout').catch((error) => {
    if (!hasStatus(error, 401)) throw error;
  });
  sessionStorage.clear();
  tabs.postMessage('signed out');
  startOver();
}

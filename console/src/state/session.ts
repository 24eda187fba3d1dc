import { type Context, createContext, use } from 'react';
import { buildApiUrl, hasStatus, sendRequest } from '../api/client.ts';
import type { Me } from '../api/me.ts';

export const MeContext: Context<Me | null> = createContext<Me | null>(null);

export function useMe(): Me {
  const me = use(MeContext);
  if (!me) throw new Error('No one is signed in');
  return me;
}

export const signInUrl = (): string => buildApiUrl('/v1/auth/login', { return_to: location.pathname + location.hash });

/** Reloads the page, so that nothing of one organisation stays in memory for the next. */
export function reloadConsole(): void {
  history.replaceState(null, '', location.pathname);
  location.reload();
}

// All tabs share one cookie. A tab that went on showing the old organisation would save into the new one.
const tabs = new BroadcastChannel('sluicegate.session');
tabs.addEventListener('message', reloadConsole);

export async function switchOrganization(id: string): Promise<void> {
  await sendRequest('POST /v1/auth/switch-org', { body: { organization_id: id } });
  tabs.postMessage('switched');
  reloadConsole();
}

export async function signOut(): Promise<void> {
  await sendRequest('POST /v1/auth/logout').catch((error) => {
    if (!hasStatus(error, 401)) throw error;
  });
  sessionStorage.clear();
  tabs.postMessage('signed out');
  reloadConsole();
}

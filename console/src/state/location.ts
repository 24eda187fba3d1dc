// A page's place is in the URL's fragment, so the server has one document to serve under any prefix.
import { useMemo, useSyncExternalStore } from 'react';
import { type Parameters, searchOf } from '../api/client.ts';

export interface Place {
  /** `#/access/fields` is `['access', 'fields']`. */
  readonly path: readonly string[];
  readonly search: URLSearchParams;
}

function subscribe(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

export function usePlace(): Place {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => {
    const [path = '', search] = hash.slice(1).split(/\?(.*)/s);
    return { path: path.split('/').filter(Boolean), search: new URLSearchParams(search) };
  }, [hash]);
}

export const linkTo = (path: string, parameters: Parameters = {}): string => `#${path}${searchOf(parameters)}`;

export function go(link: string): void {
  location.hash = link;
  // The browser's own event comes a task later, by when a controlled input has jumped back.
  dispatchEvent(new HashChangeEvent('hashchange'));
}

// The current page is kept in the URL's fragment, so the server has only one document to serve, under any prefix.
import { useMemo, useSyncExternalStore } from 'react';
import { type QueryParameters, toQueryString } from '../api/client.ts';

export interface HashLocation {
  /** `#/access/fields` is `['access', 'fields']`. */
  readonly path: readonly string[];
  readonly search: URLSearchParams;
}

function subscribe(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

export function useHashLocation(): HashLocation {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => {
    const [path = '', search] = hash.slice(1).split(/\?(.*)/s);
    return { path: path.split('/').filter(Boolean), search: new URLSearchParams(search) };
  }, [hash]);
}

export const linkTo = (path: string, parameters: QueryParameters = {}): string =>
  `#${path}${toQueryString(parameters)}`;

export function navigate(link: string): void {
  location.hash = link;
  // The browser fires its own event a task later, by which time a controlled input has jumped back to its old value.
  dispatchEvent(new HashChangeEvent('hashchange'));
}

import { Compass, Lock } from 'lucide-react';
import { type ReactNode, Suspense, useEffect, useRef } from 'react';
import { isAdmin } from '../api/me.ts';
import { DraftBar } from '../policy/draft-bar.tsx';
import { useHashLocation } from '../state/location.ts';
import { signInUrl, useMe } from '../state/session.ts';
import { LinkButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { Page } from '../ui/page.tsx';
import { EmptyState, Loading } from '../ui/states.tsx';
import { Toasts } from '../ui/toasts.tsx';
import { ErrorBoundary } from './error-boundary.tsx';
import { PAGES } from './pages.ts';
import { Sidebar } from './sidebar.tsx';

function UnavailablePage({ exists }: { exists: boolean }): ReactNode {
  return (
    <Page title={exists ? 'For admins' : 'No such page'}>
      <EmptyState
        icon={exists ? Lock : Compass}
        title={exists ? 'Your role does not include this page' : 'Nothing is at this address'}
        action={<LinkButton href="#/">Go to the start</LinkButton>}
      >
        {exists ? 'An owner or admin of the organisation can change that.' : 'The link may be mistyped or out of date.'}
      </EmptyState>
    </Page>
  );
}

export function Shell({ sessionEnded }: { sessionEnded: boolean }): ReactNode {
  const me = useMe();
  const pages = PAGES.filter(({ forEveryone }) => forEveryone || isAdmin(me));
  const [name = pages[0]?.path] = useHashLocation().path;
  const page = pages.find(({ path }) => path === name);
  const main = useRef<HTMLElement>(null);
  const previousName = useRef(name);
  // After a navigation, the focus moves to the new page, for keyboards and screen readers.
  useEffect(() => {
    if (previousName.current !== name) main.current?.focus({ preventScroll: true });
    previousName.current = name;
  }, [name]);

  return (
    <div className="shell">
      <button type="button" className="skip button" onClick={() => main.current?.focus()}>
        Skip to the page
      </button>
      <Sidebar pages={pages} current={page} />
      <main ref={main} tabIndex={-1}>
        {sessionEnded && (
          <Notice
            tone="warn"
            title="Your session has ended"
            action={
              <LinkButton href={signInUrl()} target="_blank">
                Sign in again
              </LinkButton>
            }
          >
            Sign in from a new tab and come back. What you typed here is kept.
          </Notice>
        )}
        <ErrorBoundary key={name}>
          <Suspense fallback={<Loading />}>
            {page ? <page.view /> : <UnavailablePage exists={PAGES.some(({ path }) => path === name)} />}
          </Suspense>
        </ErrorBoundary>
        {isAdmin(me) && <DraftBar />}
      </main>
      <Toasts />
    </div>
  );
}

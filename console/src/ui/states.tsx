import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError } from '../api/client.ts';
import type { PagedList } from '../api/paged.ts';
import { Button } from './button.tsx';
import { Notice } from './notice.tsx';

export function Loading({ label = 'Loading' }: { label?: string }): ReactNode {
  return (
    <div className="loading" role="status" aria-label={label} aria-busy>
      <span /> <span /> <span />
    </div>
  );
}

export function ErrorNotice({
  error,
  title,
  retry,
}: {
  error: Error | null;
  title?: string;
  retry?: () => unknown;
}): ReactNode {
  if (!error) return null;
  const { problems = [], requestId = null, status = 0 } = error instanceof ApiError ? error : {};
  return (
    <Notice tone="bad" title={title} action={retry && <Button onClick={() => retry()}>Try again</Button>}>
      {problems.length < 2
        ? error.message
        : problems.map(({ path, message }) => (
            <p key={path + message}>
              <code>{path}</code> {message}
            </p>
          ))}
      {status >= 500 && requestId && (
        <p>
          <small>Request {requestId}</small>
        </p>
      )}
    </Notice>
  );
}

interface EmptyProps {
  readonly icon: LucideIcon;
  readonly title: string;
  readonly action?: ReactNode;
  readonly children?: ReactNode;
}

export function EmptyState({ icon: Icon, title, action, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <span className="empty-icon">
        <Icon />
      </span>
      <strong>{title}</strong>
      {children && <p className="muted">{children}</p>}
      {action}
    </div>
  );
}

interface LoadedProps<Data> {
  readonly query: { readonly data: Data | undefined; readonly error: Error | null; readonly refetch: () => unknown };
  readonly children: (data: Data) => ReactNode;
}

/**
 * Renders a query's data once it has loaded. If a refetch fails, the old data stays, because a form may depend on it.
 */
export function Loaded<Data>({ query: { data, error, refetch }, children }: LoadedProps<Data>): ReactNode {
  if (data === undefined) {
    return error ? <ErrorNotice error={error} title="This could not be loaded" retry={refetch} /> : <Loading />;
  }
  return (
    <>
      <ErrorNotice error={error} title="This may be out of date" retry={refetch} />
      {children(data)}
    </>
  );
}

export function ShowMore({ list }: { list: PagedList<unknown> }): ReactNode {
  if (!list.hasNextPage) return null;
  return (
    <div className="row centred">
      <Button busy={list.isFetchingNextPage} onClick={() => list.fetchNextPage()}>
        Show older
      </Button>
    </div>
  );
}

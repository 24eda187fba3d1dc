import type { ReactNode } from 'react';
import { formatDateTime, formatRelativeTime } from '../text/time.ts';

export function Time({ at }: { at: string | null }): ReactNode {
  if (!at) return <span className="muted">Never</span>;
  return (
    <time dateTime={at} title={formatDateTime(at)}>
      {formatRelativeTime(at)}
    </time>
  );
}

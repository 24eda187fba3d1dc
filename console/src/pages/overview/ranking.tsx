import type { ReactNode } from 'react';
import { formatNumber } from '../../text/words.ts';
import { Card } from '../../ui/card.tsx';

interface RankingProps {
  readonly title: string;
  readonly tone?: 'warn';
  readonly entries: readonly { readonly label: ReactNode; readonly count: number; readonly href: string }[];
}

const MAX_SHOWN = 6;

/** A bar chart in which each bar links to its calls in the log. */
export function Ranking({ title, tone, entries }: RankingProps): ReactNode {
  const top = entries.toSorted((a, b) => b.count - a.count).slice(0, MAX_SHOWN);
  return (
    <Card title={title}>
      {top.length === 0 && <p className="muted">None in this period.</p>}
      <div className="ranking" data-tone={tone}>
        {top.map(({ label, count, href }) => (
          <a key={href} href={href}>
            <span className="bar" style={{ width: `${(100 * count) / (top[0]?.count ?? count)}%` }} />
            <span className="grow cut">{label}</span> <span>{formatNumber(count)}</span>
          </a>
        ))}
      </div>
    </Card>
  );
}

import type { ReactNode } from 'react';

export type Tone = 'neutral' | 'good' | 'warn' | 'bad' | 'info';

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge tone-${tone}`}>{children}</span>;
}

function chooseStatusTone(status: number): Tone {
  if (status >= 200 && status < 400) return 'good';
  return status >= 400 && status < 500 ? 'warn' : 'bad';
}

/** Shows an HTTP status. A status of 0 means that no response arrived. */
export function StatusBadge({ status }: { status: number }): ReactNode {
  return <Badge tone={chooseStatusTone(status)}>{status || 'No answer'}</Badge>;
}

export function TierBadge({ tier }: { tier: string }): ReactNode {
  return <span className={`badge tone-neutral tier ${tier}`}>{tier}</span>;
}

/** Names from the API, such as fields and scopes. */
export function NameList({ names }: { names: readonly string[] }): ReactNode {
  return (
    <span className="names">
      {[...new Set(names)].map((name) => (
        <code key={name}>{name}</code>
      ))}
    </span>
  );
}

export function Route({ route }: { route: string }): ReactNode {
  const [method, path] = route.split(/ (.*)/s);
  return (
    <span className="route">
      <b data-method={method}>{method}</b> {path}
    </span>
  );
}

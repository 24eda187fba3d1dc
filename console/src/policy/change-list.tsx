import type { ReactNode } from 'react';
import type { PolicyChange } from './changes.ts';

function Difference({ added, removed, value }: PolicyChange): ReactNode {
  if (value) {
    return (
      <span>
        <span className="muted">{value.from ?? 'no rule'}</span> → <strong>{value.to ?? 'no rule'}</strong>
      </span>
    );
  }
  return (
    <span className="names">
      {added.map((name) => (
        <ins key={name}>+ {name}</ins>
      ))}
      {removed.map((name) => (
        <del key={name}>− {name}</del>
      ))}
    </span>
  );
}

export function ChangeList({ changes }: { changes: readonly PolicyChange[] }): ReactNode {
  if (changes.length === 0) return <p className="muted">Nothing that is open or shut changes.</p>;
  return (
    <div className="changes">
      {[...Map.groupBy(changes, ({ profile }) => profile)].map(([profile, list]) => (
        <div key={profile ?? ''}>
          <p className="changes-title">{profile === undefined ? 'The policy' : `Profile ${profile}`}</p>
          <dl className="facts">
            {list.map((change) => (
              <div key={change.subject}>
                <dt>{change.subject}</dt>
                <dd>
                  <Difference {...change} />
                </dd>
              </div>
            ))}
          </dl>
        </div>
      ))}
    </div>
  );
}

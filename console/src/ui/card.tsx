import { type ReactNode, useId } from 'react';

interface CardProps {
  readonly title?: ReactNode;
  readonly about?: ReactNode;
  readonly actions?: ReactNode;
  /** For a table or list that runs to the card's edges. */
  readonly flush?: boolean;
  readonly children?: ReactNode;
}

export function Card({ title, about, actions, flush, children }: CardProps): ReactNode {
  const id = useId();
  return (
    <section className="card" aria-labelledby={title ? id : undefined}>
      {title && (
        <div className="heading">
          <div>
            <h2 id={id}>{title}</h2>
            {about && <p className="muted">{about}</p>}
          </div>
          {actions && <div className="row">{actions}</div>}
        </div>
      )}
      {children && <div className={flush ? 'flush' : 'card-body stack'}>{children}</div>}
    </section>
  );
}

export function Stat({ label, value, note }: { label: string; value: string; note?: string }): ReactNode {
  return (
    <div className="card stat">
      <span className="muted">{label}</span>
      <strong>{value}</strong>
      {note && <small>{note}</small>}
    </div>
  );
}

/** A list of labelled values. Empty values are left out. */
export function DescriptionList({ facts }: { facts: Readonly<Record<string, ReactNode>> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(facts).map(
        ([label, value]) =>
          value && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

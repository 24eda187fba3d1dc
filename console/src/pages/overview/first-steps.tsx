import { Check } from 'lucide-react';
import type { ReactNode } from 'react';
import { useKeys } from '../../api/keys.ts';
import type { Policy } from '../../api/policy.ts';
import { listEnabled } from '../../policy/edits.ts';
import { Card } from '../../ui/card.tsx';

export function FirstSteps({ policy }: { policy: Policy }): ReactNode {
  // Every organisation starts with an admin key from the operator, so that key is no sign of progress.
  const keys = useKeys().data?.filter(({ scopes }) => !scopes.includes('admin'));
  if (!keys) return null;
  const steps = [
    {
      title: 'Make a key',
      href: '#/keys/new',
      done: keys.length > 0,
      text: 'Tick the endpoints and fields that it may have, and see its response before it exists.',
    },
    {
      title: 'Open the gates',
      href: '#/access',
      done: policy.api_enabled && listEnabled(policy.endpoints).length > 0,
      text: 'A new key opens what it needs. Everything else stays shut until you say so.',
    },
    {
      title: 'Watch the first call',
      href: '#/log',
      done: keys.some((key) => key.last_used_at),
      text: 'Each call is logged with the fields that left, and each refusal with its reason.',
    },
  ];
  if (keys.some((key) => key.last_used_at)) return null;
  return (
    <Card title="First steps" about="About two minutes from here to a working, narrow key.">
      <ol className="steps">
        {steps.map(({ title, href, done, text }, index) => (
          <li key={title} data-done={done}>
            <span className="step-mark">{done ? <Check role="img" aria-label="Done" /> : index + 1}</span>
            <div>
              <a href={href}>{title}</a>
              <p className="muted">{text}</p>
            </div>
          </li>
        ))}
      </ol>
    </Card>
  );
}

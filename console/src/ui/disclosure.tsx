import { ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';

/** A row of a list that expands in place. Its content is rendered only while it is open. */
export function Disclosure({ summary, children }: { summary: ReactNode; children: ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <details className="disclosure" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        <ChevronRight /> {summary}
      </summary>
      {open && <div className="stack">{children}</div>}
    </details>
  );
}

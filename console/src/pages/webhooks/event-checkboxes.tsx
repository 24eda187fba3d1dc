import type { ReactNode } from 'react';
import { useWebhookEvents } from '../../api/webhooks.ts';
import { withName } from '../../policy/edits.ts';
import { Checkbox } from '../../ui/checkboxes.tsx';
import { FieldGroup } from '../../ui/form.tsx';
import { Loaded } from '../../ui/states.tsx';

export function EventCheckboxes({
  events,
  onChange,
}: {
  events: readonly string[];
  onChange: (events: readonly string[]) => void;
}): ReactNode {
  const eventTypes = useWebhookEvents();
  return (
    <FieldGroup label="Events">
      <Loaded query={eventTypes}>
        {(all) => (
          <div className="ticks in-threes">
            {[...new Set([...all.map(({ type }) => type), ...events])].map((type) => (
              <Checkbox
                key={type}
                label={<code>{type}</code>}
                checked={events.includes(type)}
                onChange={(on) => onChange(withName(events, type, on))}
              />
            ))}
          </div>
        )}
      </Loaded>
    </FieldGroup>
  );
}

import type { ReactNode } from 'react';
import { Badge, TierBadge } from '../../ui/badge.tsx';
import { Checkbox } from '../../ui/checkboxes.tsx';
import { getOwn, withMembers } from '../edits.ts';
import type { EditorProps } from './editor.ts';
import { ShutBadge } from './shut-badge.tsx';

/** Checkboxes for the model's metrics or dimensions, grouped by cube. */
export function ModelEditor({
  section,
  catalog,
  layer,
  within,
  onEdit,
}: EditorProps & { section: 'metrics' | 'dimensions' }): ReactNode {
  const isOpen = (name: string, source = layer) => getOwn(source[section], name) === 'read';
  const setOpen = (names: readonly string[], on: boolean) =>
    onEdit((current) => withMembers(current, section, names, on));
  const offered = catalog[section].filter((member) => !('public' in member) || member.public);
  return [...Map.groupBy(offered, ({ name }) => name.split('.')[0])].map(([cube, members]) => {
    const names = members.map(({ name }) => name);
    const allOpen = names.every((name) => isOpen(name));
    return (
      <div key={cube}>
        <p className="band">
          {cube}
          <button type="button" className="link" onClick={() => setOpen(names, !allOpen)}>
            {allOpen ? 'Untick' : 'Tick'} all
            <span className="unseen">
              {' '}
              {section} of {cube}
            </span>
          </button>
        </p>
        <ul className="lines">
          {members.map((member) => (
            <li key={member.name}>
              <Checkbox
                label={<code>{member.name}</code>}
                hint={member.description}
                checked={isOpen(member.name)}
                onChange={(on) => setOpen([member.name], on)}
              />
              {within && isOpen(member.name) && !isOpen(member.name, within) && <ShutBadge />}
              {member.capabilities.map((capability) => (
                <Badge key={capability} tone="info">
                  Needs {capability}
                </Badge>
              ))}
              {'tier' in member ? <TierBadge tier={member.tier} /> : <Badge>{member.type}</Badge>}
            </li>
          ))}
        </ul>
      </div>
    );
  });
}

import { useMutation } from '@tanstack/react-query';
import { Building2, ChevronsUpDown } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Membership } from '../api/me.ts';
import { switchOrganization, useMe } from '../state/session.ts';
import { sentenceCase } from '../text/words.ts';
import { Dialog } from '../ui/dialog.tsx';
import { ErrorNotice } from '../ui/states.tsx';

export function OrganizationList({ organizations }: { organizations: readonly Membership[] }): ReactNode {
  const switching = useMutation({ mutationFn: switchOrganization });
  return (
    <div className="stack tight">
      {organizations.map(({ id, name, role }) => (
        <button
          type="button"
          key={id}
          className="organization"
          disabled={switching.isPending}
          onClick={() => switching.mutate(id)}
        >
          <Building2 /> <span className="grow cut">{name}</span> <small>{sentenceCase(role)}</small>
        </button>
      ))}
      <ErrorNotice error={switching.error} />
    </div>
  );
}

export function OrganizationSwitch(): ReactNode {
  const { organization, organizations = [] } = useMe();
  const [open, setOpen] = useState(false);
  const others = organizations.filter(({ id }) => id !== organization.id);
  const name = (
    <>
      <Building2 /> <span className="grow cut">{organization.name}</span>
    </>
  );
  if (others.length === 0) return <div className="organization">{name}</div>;
  return (
    <>
      <button
        type="button"
        className="organization"
        aria-label={`${organization.name}: switch organisation`}
        onClick={() => setOpen(true)}
      >
        {name} <ChevronsUpDown />
      </button>
      {open && (
        <Dialog title="Switch organisation" onClose={() => setOpen(false)}>
          <OrganizationList organizations={others} />
        </Dialog>
      )}
    </>
  );
}

import { useMutation } from '@tanstack/react-query';
import { LogOut, Menu, Moon, Sun, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatMemberName } from '../api/members.ts';
import { signOut, useMe } from '../state/session.ts';
import { setTheme, useTheme } from '../state/theme.ts';
import { sentenceCase } from '../text/words.ts';
import { IconButton } from '../ui/button.tsx';
import { toast } from '../ui/toasts.tsx';
import logo from './logo.svg';
import { OrganizationSwitch } from './organization-switch.tsx';
import type { PageEntry } from './pages.ts';

function Account(): ReactNode {
  const { member } = useMe();
  const otherTheme = useTheme() === 'dark' ? 'light' : 'dark';
  const signingOut = useMutation({
    mutationFn: signOut,
    onError: ({ message }) => toast(`Not signed out. ${message}`),
  });
  return (
    <div className="account">
      <div className="grow">
        <div className="cut" title={member.email ?? undefined}>
          {formatMemberName(member)}
        </div>
        <small>{sentenceCase(member.role)}</small>
      </div>
      <IconButton
        icon={otherTheme === 'dark' ? Moon : Sun}
        label={`Use the ${otherTheme} theme`}
        onClick={() => setTheme(otherTheme)}
      />
      <IconButton icon={LogOut} label="Sign out" onClick={() => signingOut.mutate()} />
    </div>
  );
}

export function Sidebar({ pages, current }: { pages: readonly PageEntry[]; current?: PageEntry }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <header className="sidebar" data-open={open}>
      <div className="brand">
        <img src={logo} alt="" width={26} height={26} />
        <span className="grow">Sluicegate</span>
        <IconButton icon={open ? X : Menu} label="Menu" aria-expanded={open} onClick={() => setOpen(!open)} />
      </div>
      <OrganizationSwitch />
      <nav aria-label="Pages">
        {[...Map.groupBy(pages, ({ group }) => group)].map(([group, entries]) => (
          <div key={group}>
            <p className="eyebrow">{group}</p>
            {entries.map((page) => (
              <a
                key={page.path}
                href={`#/${page.path}`}
                aria-current={page === current && 'page'}
                onClick={() => setOpen(false)}
              >
                <page.icon /> {page.title}
              </a>
            ))}
          </div>
        ))}
      </nav>
      <Account />
    </header>
  );
}

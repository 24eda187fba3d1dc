import {
  ChartColumn,
  Gauge,
  Hourglass,
  KeyRound,
  Lightbulb,
  type LucideIcon,
  ScrollText,
  ShieldCheck,
  SquareTerminal,
  Users,
  Webhook,
} from 'lucide-react';
import { type ComponentType, lazy } from 'react';
import { AccessPage } from '../pages/access/access-page.tsx';
import { AdvicePage } from '../pages/advice/advice-page.tsx';
import { KeysPage } from '../pages/keys/keys-page.tsx';
import { LogPage } from '../pages/log/log-page.tsx';
import { MembersPage } from '../pages/members/members-page.tsx';
import { OverviewPage } from '../pages/overview/overview-page.tsx';
import { RetentionPage } from '../pages/retention/retention-page.tsx';
import { WebhooksPage } from '../pages/webhooks/webhooks-page.tsx';

export interface PageEntry {
  readonly path: string;
  readonly title: string;
  readonly group: string;
  readonly icon: LucideIcon;
  readonly view: ComponentType;
  /** Whether every member sees the page. By default only admins do. */
  readonly forEveryone?: boolean;
}

const MetricsPage = lazy(async () => ({ default: (await import('../pages/metrics/metrics-page.tsx')).MetricsPage }));
const ExplorerPage = lazy(async () => ({
  default: (await import('../pages/explorer/explorer-page.tsx')).ExplorerPage,
}));

/** The pages, in the order of the navigation. The first page that a member may see is their home page. */
export const PAGES: readonly PageEntry[] = [
  { group: 'Govern', path: 'overview', title: 'Overview', icon: Gauge, view: OverviewPage },
  { group: 'Govern', path: 'keys', title: 'Keys', icon: KeyRound, view: KeysPage, forEveryone: true },
  { group: 'Govern', path: 'access', title: 'Access', icon: ShieldCheck, view: AccessPage },
  { group: 'Govern', path: 'members', title: 'Members', icon: Users, view: MembersPage },
  { group: 'Govern', path: 'webhooks', title: 'Webhooks', icon: Webhook, view: WebhooksPage },
  { group: 'Govern', path: 'retention', title: 'Retention', icon: Hourglass, view: RetentionPage },
  { group: 'Review', path: 'log', title: 'Access log', icon: ScrollText, view: LogPage },
  { group: 'Review', path: 'advice', title: 'Advice', icon: Lightbulb, view: AdvicePage },
  { group: 'Explore', path: 'metrics', title: 'Metrics', icon: ChartColumn, view: MetricsPage, forEveryone: true },
  {
    group: 'Explore',
    path: 'explorer',
    title: 'API explorer',
    icon: SquareTerminal,
    view: ExplorerPage,
    forEveryone: true,
  },
];

// One draft of the policy serves every page, so that an admin reviews and saves all their changes together.
import { createContext, type ReactNode, use, useEffect, useMemo, useState } from 'react';
import { type Catalog, useCatalog } from '../api/catalog.ts';
import { type Policy, type SavedPolicy, useSavedPolicy } from '../api/policy.ts';
import { useMe } from '../state/session.ts';
import { Loaded } from '../ui/states.tsx';
import { type Change, changesBetween } from './changes.ts';
import type { Edit } from './edits.ts';
import { type Edits, keepEdits, keptEdits } from './kept-edits.ts';
import { rebased } from './merge.ts';

export interface Draft {
  readonly catalog: Catalog;
  readonly saved: SavedPolicy;
  /** The latest saved policy, with the admin's changes on top. */
  readonly policy: Policy;
  readonly changes: readonly Change[];
  /** The version that was the latest at the first edit. */
  readonly startedFrom: Edits['startedFrom'];
  readonly reviewing: boolean;
  readonly edit: (change: Edit<Policy>) => void;
  readonly review: (open: boolean) => void;
  readonly discard: () => void;
}

interface DraftQuery {
  readonly data: Draft | undefined;
  readonly error: Error | null;
  readonly refetch: () => unknown;
}

const DraftContext = createContext<DraftQuery | null>(null);

export function DraftProvider({ children }: { children: ReactNode }): ReactNode {
  const { member } = useMe();
  const [policyQuery, catalogQuery] = [useSavedPolicy(), useCatalog()];
  const [saved, catalog] = [policyQuery.data, catalogQuery.data];
  const [edits, setEdits] = useState(() => keptEdits(member.id));
  const [reviewing, review] = useState(false);
  useEffect(() => keepEdits(member.id, edits), [member.id, edits]);

  const data = useMemo((): Draft | undefined => {
    if (!saved || !catalog) return undefined;
    const policy = edits ? rebased(edits.base, edits.policy, saved.data, catalog) : saved.data;
    const changes = changesBetween(saved.data, policy, catalog);
    const startedFrom = edits && changes.length > 0 ? edits.startedFrom : saved;
    return {
      ...{ catalog, saved, policy, changes, startedFrom, reviewing, review },
      edit: (change) => setEdits({ startedFrom, base: saved.data, policy: change(policy) }),
      discard() {
        setEdits(undefined);
        review(false);
      },
    };
  }, [saved, catalog, edits, reviewing]);

  // Edits that came to nothing would come back to life under a later version.
  const spent = edits && data?.changes.length === 0;
  useEffect(() => {
    if (spent) setEdits(undefined);
  }, [spent]);

  const refetch = () => Promise.all([policyQuery.refetch(), catalogQuery.refetch()]);
  return (
    <DraftContext value={{ data, error: policyQuery.error ?? catalogQuery.error, refetch }}>{children}</DraftContext>
  );
}

/** Missing while it loads, and for anyone but an admin. */
export function useDraft(): Draft | undefined {
  return use(DraftContext)?.data;
}

export function WithDraft({ children }: { children: (draft: Draft) => ReactNode }): ReactNode {
  const query = use(DraftContext);
  return query && <Loaded query={query}>{children}</Loaded>;
}

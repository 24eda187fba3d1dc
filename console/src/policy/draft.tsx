// One draft of the policy serves every page, so that an admin reviews and saves all their changes together.
import { createContext, type ReactNode, use, useEffect, useMemo, useState } from 'react';
import { type Catalog, useCatalog } from '../api/catalog.ts';
import { type Policy, type SavedPolicy, useSavedPolicy } from '../api/policy.ts';
import { useMe } from '../state/session.ts';
import { Loaded } from '../ui/states.tsx';
import { diffPolicies, type PolicyChange } from './changes.ts';
import type { Edit } from './edits.ts';
import { rebasePolicy } from './merge.ts';
import { type Edits, loadEdits, storeEdits } from './stored-edits.ts';

export interface Draft {
  readonly catalog: Catalog;
  readonly saved: SavedPolicy;
  /** The latest saved policy, with the admin's changes on top. */
  readonly policy: Policy;
  readonly changes: readonly PolicyChange[];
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
  const policyQuery = useSavedPolicy();
  const catalogQuery = useCatalog();
  const saved = policyQuery.data;
  const catalog = catalogQuery.data;
  const [edits, setEdits] = useState(() => loadEdits(member.id));
  const [reviewing, review] = useState(false);
  useEffect(() => storeEdits(member.id, edits), [member.id, edits]);

  const data = useMemo((): Draft | undefined => {
    if (!saved || !catalog) return undefined;
    const policy = edits ? rebasePolicy(edits.base, edits.policy, saved.data, catalog) : saved.data;
    const changes = diffPolicies(saved.data, policy, catalog);
    const startedFrom = edits && changes.length > 0 ? edits.startedFrom : saved;
    return {
      catalog,
      saved,
      policy,
      changes,
      startedFrom,
      reviewing,
      review,
      edit: (change) => setEdits({ startedFrom, base: saved.data, policy: change(policy) }),
      discard() {
        setEdits(undefined);
        review(false);
      },
    };
  }, [saved, catalog, edits, reviewing]);

  // Edits that cancel out are dropped. Otherwise they would reappear as changes once someone saved a later version.
  const hasEmptyEdits = edits && data?.changes.length === 0;
  useEffect(() => {
    if (hasEmptyEdits) setEdits(undefined);
  }, [hasEmptyEdits]);

  const refetch = () => Promise.all([policyQuery.refetch(), catalogQuery.refetch()]);
  return (
    <DraftContext value={{ data, error: policyQuery.error ?? catalogQuery.error, refetch }}>{children}</DraftContext>
  );
}

/** Returns undefined while the draft loads, and for anyone but an admin. */
export function useDraft(): Draft | undefined {
  return use(DraftContext)?.data;
}

export function WithDraft({ children }: { children: (draft: Draft) => ReactNode }): ReactNode {
  const query = use(DraftContext);
  return query && <Loaded query={query}>{children}</Loaded>;
}

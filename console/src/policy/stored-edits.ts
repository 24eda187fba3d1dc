// Keeps unsaved edits in session storage, so that they survive a reload and a new sign-in while the tab is open.
import type { Policy, PolicyVersion } from '../api/policy.ts';

export interface Edits {
  readonly startedFrom: PolicyVersion;
  /** The saved policy that `policy` is an edit of. */
  readonly base: Policy;
  readonly policy: Policy;
}

const FORMAT = 1;
const storageKey = (memberId: string): string => `sluicegate.draft.${memberId}`;

export function loadEdits(memberId: string): Edits | undefined {
  try {
    const stored = JSON.parse(sessionStorage.getItem(storageKey(memberId)) ?? '{}');
    return stored.format === FORMAT ? stored.edits : undefined;
  } catch {
    return undefined;
  }
}

export function storeEdits(memberId: string, edits: Edits | undefined): void {
  if (edits) sessionStorage.setItem(storageKey(memberId), JSON.stringify({ format: FORMAT, edits }));
  else sessionStorage.removeItem(storageKey(memberId));
}

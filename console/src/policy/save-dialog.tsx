import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { hasStatus } from '../api/client.ts';
import { type Policy, type PolicyVersion, type SavedPolicy, savePolicy } from '../api/policy.ts';
import { FormDialog } from '../ui/dialog.tsx';
import { Notice } from '../ui/notice.tsx';
import { ChangeList } from './change-list.tsx';
import { diffPolicies } from './changes.ts';
import type { Draft } from './draft.tsx';
import { DryRunReport } from './dry-run-report.tsx';
import { Warnings } from './warnings.tsx';

interface SaveDialogProps {
  readonly draft: Draft;
  /** The policy to save, already rebased on the latest saved version. */
  readonly policy: Policy;
  readonly startedFrom: PolicyVersion;
  readonly verb: string;
  readonly onSaved: (saved: SavedPolicy) => void;
  readonly onClose: () => void;
  readonly children?: ReactNode;
}

/**
 * Every save of a policy goes through this dialog. It shows the changes and their dry run, and saves over the version
 * shown.
 */
export function SaveDialog({
  draft: { saved, catalog },
  policy,
  startedFrom,
  verb,
  onSaved,
  onClose,
  children,
}: SaveDialogProps): ReactNode {
  const save = useMutation({ mutationFn: () => savePolicy(policy, saved) });
  const wasSavedMeanwhile = startedFrom.version !== saved.version && !save.isPending;
  const error = hasStatus(save.error, 412)
    ? new Error('Not saved: the policy changed while you were editing. Review it and save again.')
    : save.error;
  return (
    <FormDialog
      wide
      title="Review changes"
      verb={verb}
      action={{ isPending: save.isPending, error }}
      onSubmit={() => save.mutate(undefined, { onSuccess: onSaved })}
      onClose={onClose}
    >
      {wasSavedMeanwhile && (
        <section className="stack tight" aria-label="Saved meanwhile">
          <Notice tone="warn" title={`Version ${saved.version} was saved while you were editing`}>
            Its changes are kept, unless one of yours below sets the same thing.
          </Notice>
          <ChangeList changes={diffPolicies(startedFrom.data, saved.data, catalog)} />
        </section>
      )}
      {children}
      <Warnings from={saved.data} to={policy} catalog={catalog} />
      <section className="stack tight" aria-label="Your changes">
        <h3>Your changes</h3>
        <ChangeList changes={diffPolicies(saved.data, policy, catalog)} />
      </section>
      <section className="stack tight" aria-label="Dry run">
        <h3>Dry run over the last 7 days</h3>
        <DryRunReport policy={policy} />
      </section>
    </FormDialog>
  );
}

import type { ReactNode } from 'react';
import { formatCount } from '../text/words.ts';
import { Button } from '../ui/button.tsx';
import { toast } from '../ui/toasts.tsx';
import { countChanges } from './changes.ts';
import { useDraft } from './draft.tsx';
import { SaveDialog } from './save-dialog.tsx';

export function DraftBar(): ReactNode {
  const draft = useDraft();
  if (!draft) return null;
  const { changes, reviewing, review, discard } = draft;
  return (
    <>
      {changes.length > 0 && (
        <section className="draft-bar" aria-label="Unsaved changes">
          <strong className="grow" role="status">
            {formatCount(countChanges(changes), 'unsaved change')}
          </strong>
          <Button kind="quiet" onClick={discard}>
            Discard
          </Button>
          <Button kind="primary" onClick={() => review(true)}>
            Review and save
          </Button>
        </section>
      )}
      {reviewing && (
        <SaveDialog
          draft={draft}
          policy={draft.policy}
          startedFrom={draft.startedFrom}
          verb="Save policy"
          onClose={() => review(false)}
          onSaved={({ version }) => {
            discard();
            toast(`Saved as version ${version}. It holds from the next request.`);
          }}
        />
      )}
    </>
  );
}

import type { ReactNode } from 'react';
import { Button, LinkButton } from '../../../ui/button.tsx';
import { ErrorNotice } from '../../../ui/states.tsx';

interface SubmitRowProps {
  readonly verb: string;
  /** What the person must do before the form can be submitted. */
  readonly lacking: string | undefined;
  readonly action: { readonly isPending: boolean; readonly error: Error | null };
}

export function SubmitRow({ verb, lacking, action }: SubmitRowProps): ReactNode {
  return (
    <>
      <ErrorNotice error={action.error} title="The key was not made" />
      <div className="row">
        <Button type="submit" kind="primary" busy={action.isPending} disabled={lacking !== undefined}>
          {verb}
        </Button>
        <LinkButton href="#/keys">Cancel</LinkButton>
        {lacking && <small>{lacking}</small>}
      </div>
    </>
  );
}

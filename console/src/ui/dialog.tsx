import { X } from 'lucide-react';
import { type ReactNode, useId, useLayoutEffect, useRef } from 'react';
import { Button, IconButton } from './button.tsx';
import { Form } from './form.tsx';
import { ErrorNotice } from './states.tsx';

interface DialogProps {
  readonly title: string;
  readonly wide?: boolean;
  readonly onClose: () => void;
  readonly footer?: ReactNode;
  readonly children: ReactNode;
}

/** A modal dialog that is open while it is rendered. The browser keeps the focus inside, and restores it on closing. */
export function Dialog({ title, wide, onClose, footer, children }: DialogProps): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    element?.querySelector<HTMLElement>('input:not([type=checkbox]), select')?.focus();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} className={wide ? 'wide' : undefined} aria-labelledby={id} onCancel={onClose}>
      <div className="heading">
        <h2 id={id}>{title}</h2>
        <IconButton icon={X} label="Close" onClick={onClose} />
      </div>
      <div className="dialog-body stack">{children}</div>
      {footer && <div className="dialog-footer">{footer}</div>}
    </dialog>
  );
}

interface FormDialogProps extends Omit<DialogProps, 'footer'> {
  /** The label of the button that submits. */
  readonly verb: string;
  readonly danger?: boolean;
  readonly disabled?: boolean;
  readonly action?: { readonly isPending: boolean; readonly error: Error | null };
  readonly onSubmit: () => void;
}

/** A dialog with a form. If its action fails, it stays open with everything that was typed. */
export function FormDialog({
  verb,
  danger,
  disabled,
  action,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps): ReactNode {
  const form = useId();
  const footer = (
    <>
      <ErrorNotice error={action?.error ?? null} />
      <div className="row end">
        <Button onClick={dialog.onClose}>Cancel</Button>
        <Button
          type="submit"
          form={form}
          kind={danger ? 'danger' : 'primary'}
          busy={action?.isPending}
          disabled={disabled}
        >
          {verb}
        </Button>
      </div>
    </>
  );
  return (
    <Dialog {...dialog} footer={footer}>
      <Form id={form} onSubmit={onSubmit}>
        {children}
      </Form>
    </Dialog>
  );
}

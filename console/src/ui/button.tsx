import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';

interface Appearance {
  readonly kind?: 'plain' | 'primary' | 'danger' | 'quiet';
  readonly icon?: LucideIcon;
}

type ButtonProps = Appearance & ComponentProps<'button'> & { readonly busy?: boolean };

export function Button({ kind = 'plain', icon: Icon, busy, children, onClick, ...rest }: ButtonProps): ReactNode {
  return (
    // A busy button is not `disabled`, because that would drop the keyboard's focus.
    <button
      type="button"
      className={`button ${kind}`}
      aria-disabled={busy}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function LinkButton({
  kind = 'plain',
  icon: Icon,
  children,
  ...rest
}: Appearance & ComponentProps<'a'>): ReactNode {
  return (
    <a className={`button ${kind}`} {...rest}>
      {Icon && <Icon />}
      {children}
    </a>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { readonly label: string }): ReactNode {
  return <Button className="button quiet icon" aria-label={label} title={label} {...rest} />;
}

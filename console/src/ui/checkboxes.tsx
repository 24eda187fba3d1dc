import { type ReactNode, useId } from 'react';

interface CheckboxProps {
  readonly label: ReactNode;
  readonly hint?: ReactNode;
  /** The label is for screen readers alone. */
  readonly bare?: boolean;
  readonly checked: boolean;
  readonly disabled?: boolean;
  readonly onChange: (checked: boolean) => void;
}

function Choice({
  label,
  hint,
  bare,
  onChange,
  ...input
}: CheckboxProps & { type: string; role?: string; name?: string }): ReactNode {
  const id = useId();
  return (
    <label className="tick">
      <input
        {...input}
        aria-labelledby={id}
        aria-describedby={hint ? `${id}-hint` : undefined}
        onChange={({ target }) => onChange(target.checked)}
      />
      <span className={bare ? 'unseen' : 'tick-text'}>
        <span id={id}>{label}</span>
        {hint && <small id={`${id}-hint`}>{hint}</small>}
      </span>
    </label>
  );
}

export const Checkbox = (props: CheckboxProps): ReactNode => <Choice type="checkbox" {...props} />;
export const Switch = (props: CheckboxProps): ReactNode => <Choice type="checkbox" role="switch" {...props} />;
export const Radio = (props: CheckboxProps & { name: string }): ReactNode => <Choice type="radio" {...props} />;

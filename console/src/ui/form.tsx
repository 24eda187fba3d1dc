import { Search } from 'lucide-react';
import { type ComponentProps, type ReactNode, useId } from 'react';

export function Form({
  onSubmit,
  ...rest
}: Omit<ComponentProps<'form'>, 'onSubmit'> & { onSubmit: () => void }): ReactNode {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        onSubmit();
      }}
      {...rest}
    />
  );
}

interface Labelled {
  readonly label: string;
  readonly hint?: ReactNode;
  /** The label is for screen readers alone. */
  readonly bare?: boolean;
}

type Control<Tag extends 'input' | 'textarea' | 'select'> = Labelled &
  Omit<ComponentProps<Tag>, 'onChange'> & { readonly onChange: (value: string) => void };

function Field({ label, hint, bare, children }: Labelled & { children: (ids: object) => ReactNode }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id} className={bare ? 'unseen' : undefined}>
        {label}
      </label>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function TextField({ label, hint, bare, onChange, ...rest }: Control<'input'>): ReactNode {
  return (
    <Field label={label} hint={hint} bare={bare}>
      {(ids) => <input autoComplete="off" {...ids} {...rest} onChange={({ target }) => onChange(target.value)} />}
    </Field>
  );
}

export function TextArea({ label, hint, bare, onChange, ...rest }: Control<'textarea'>): ReactNode {
  return (
    <Field label={label} hint={hint} bare={bare}>
      {(ids) => (
        <textarea rows={3} spellCheck={false} {...ids} {...rest} onChange={({ target }) => onChange(target.value)} />
      )}
    </Field>
  );
}

/** Either a value that is its own label, or a value and a label. */
export type Option = string | readonly [value: string, label: string];

export function Select({
  label,
  hint,
  bare,
  options,
  onChange,
  ...rest
}: Control<'select'> & { options: readonly Option[] }): ReactNode {
  return (
    <Field label={label} hint={hint} bare={bare}>
      {(ids) => (
        <select {...ids} {...rest} onChange={({ target }) => onChange(target.value)}>
          {options
            .map((option) => (typeof option === 'string' ? [option, option] : option))
            .map(([value, text]) => (
              <option key={value} value={value}>
                {text}
              </option>
            ))}
        </select>
      )}
    </Field>
  );
}

export function SearchField(props: Control<'input'>): ReactNode {
  return (
    <div className="search">
      <Search />
      <TextField bare type="search" placeholder={props.label} {...props} />
    </div>
  );
}

export function FieldGroup({ label, hint, children }: Labelled & { children: ReactNode }): ReactNode {
  return (
    <fieldset>
      <legend>{label}</legend>
      <div className="stack tight">
        {hint && <small>{hint}</small>}
        {children}
      </div>
    </fieldset>
  );
}

/** A collapsed section, for settings that most people leave alone. */
export function Collapsible({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <details className="more">
      <summary>{label}</summary>
      <div className="stack">{children}</div>
    </details>
  );
}

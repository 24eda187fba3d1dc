import { type ComponentProps, type ReactNode, useState } from 'react';
import { formatNumber } from '../text/words.ts';
import { TextField } from './form.tsx';

interface NumberFieldProps extends Pick<ComponentProps<typeof TextField>, 'label' | 'hint' | 'bare'> {
  readonly value: number;
  readonly max: number;
  readonly onChange: (value: number) => void;
}

/**
 * An input for a whole number from 1 to `max`. Text that is not yet such a number is shown, but not passed to
 * `onChange`.
 */
export function NumberField({ value, max, hint, onChange, ...rest }: NumberFieldProps): ReactNode {
  const [typed, setTyped] = useState<string>();
  const isValid = (text: string): boolean => /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= max;
  const isInvalid = typed !== undefined && !isValid(typed);
  return (
    <TextField
      {...rest}
      inputMode="numeric"
      value={typed ?? value}
      aria-invalid={isInvalid}
      hint={isInvalid ? `A whole number from 1 to ${formatNumber(max)}` : hint}
      onBlur={() => setTyped(undefined)}
      onChange={(text) => {
        setTyped(text);
        if (isValid(text)) onChange(Number(text));
      }}
    />
  );
}

import type { ReactNode } from 'react';

interface Tab {
  readonly title: string;
  readonly href: string;
  readonly current: boolean;
  readonly count?: number;
}

/** The parts of a page, each with its own address. */
export function Tabs({ label, tabs }: { label: string; tabs: readonly Tab[] }): ReactNode {
  return (
    <nav className="tabs" aria-label={label}>
      {tabs.map(({ title, href, current, count }) => (
        <a key={title} href={href} aria-current={current && 'page'}>
          {title} {count !== undefined && <small>{count}</small>}
        </a>
      ))}
    </nav>
  );
}

interface SegmentsProps<Name> {
  readonly label: string;
  readonly options: readonly Name[];
  readonly value: Name;
  readonly onChange: (value: Name) => void;
}

/** A segmented control, for choosing between a few views of the same thing. */
export function SegmentedControl<Name extends string>({
  label,
  options,
  value,
  onChange,
}: SegmentsProps<Name>): ReactNode {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map((option) => (
        <button type="button" key={option} aria-pressed={option === value} onClick={() => onChange(option)}>
          {option}
        </button>
      ))}
    </fieldset>
  );
}

import { stringify } from 'lossless-json';
import { Check, Copy } from 'lucide-react';
import { createElement, type ReactNode, useState } from 'react';
import { Button, IconButton } from './button.tsx';
import { toast } from './toasts.tsx';

export function CopyButton({ text, label, worded }: { text: string; label: string; worded?: boolean }): ReactNode {
  const [copied, setCopied] = useState<string>();
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(text);
    } catch {
      toast('The browser would not copy it. Select the text and copy it yourself.');
    }
  };
  const props = copied === text ? { icon: Check, label: 'Copied' } : { icon: Copy, label };
  return worded ? (
    <Button icon={props.icon} onClick={copy}>
      {props.label}
    </Button>
  ) : (
    <IconButton {...props} onClick={copy} />
  );
}

export function Scroller({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: Safari lets the keyboard scroll only what can take the focus.
    <section className="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}

export function Code({
  label,
  text,
  children = text,
}: {
  label: string;
  text: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="code">
      <Scroller label={label}>
        <pre>{children}</pre>
      </Scroller>
      <CopyButton text={text} label={`Copy: ${label}`} />
    </div>
  );
}

const STRINGS = /("(?:[^"\\]|\\.)*":?)/;
const MAX_HIGHLIGHTED_LENGTH = 50_000;

function highlightJson(json: string): ReactNode {
  const parts = json
    .split(STRINGS)
    .map((part, index) =>
      index % 2 === 0
        ? part
        : createElement('span', { className: part.endsWith(':') ? 'json-name' : 'json-text' }, part),
    );
  return createElement('code', null, ...parts);
}

export function Json({ label, value }: { label: string; value: unknown }): ReactNode {
  const text = stringify(value, null, 2) ?? '';
  return (
    <Code label={label} text={text}>
      {text.length > MAX_HIGHLIGHTED_LENGTH ? text : highlightJson(text)}
    </Code>
  );
}

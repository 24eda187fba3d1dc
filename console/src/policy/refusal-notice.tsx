import type { ReactNode } from 'react';
import { LinkButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { explainRefusal, type RefusedCall } from './refusals.ts';

export function RefusalNotice(refused: RefusedCall): ReactNode {
  const explanation = explainRefusal(refused);
  if (!explanation) return null;
  const { why, remedy, link } = explanation;
  return (
    <Notice tone="warn" action={link && <LinkButton href={link}>{remedy}</LinkButton>}>
      {why} {!link && remedy}
    </Notice>
  );
}

import { type ReactNode, useEffect, useRef } from 'react';
import { buildApiUrl } from '../../../api/client.ts';
import type { MintedKey } from '../../../api/keys.ts';
import { isAdmin } from '../../../api/me.ts';
import { linkTo } from '../../../state/location.ts';
import { useMe } from '../../../state/session.ts';
import { LinkButton } from '../../../ui/button.tsx';
import { Card } from '../../../ui/card.tsx';
import { Code } from '../../../ui/code.tsx';
import { Secret } from '../../../ui/secret.tsx';

export function KeyCreated({ minted, routes }: { minted: MintedKey; routes: readonly string[] }): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    scrollTo(0, 0);
    box.current?.querySelector('button')?.focus();
  }, []);
  const simplest = minted.scopes.includes('read') ? routes.find((route) => /^GET [^{]+$/.test(route)) : undefined;
  const url = buildApiUrl(simplest?.slice('GET '.length) ?? '/v1/me');
  return (
    <div className="narrow" ref={box}>
      <Card
        title={`${minted.name} is ready`}
        about={minted.profile && `The profile ${minted.profile} limits it. You can change that under Access.`}
      >
        <Secret noun="key" value={minted.key} />
        <div className="stack tight">
          <h3>Try it</h3>
          <Code label="A first call" text={`curl ${url} \\\n  -H 'Authorization: Bearer ${minted.key}'`} />
        </div>
        <div className="row">
          <LinkButton kind="primary" href="#/keys">
            Done
          </LinkButton>
          {isAdmin(useMe()) && <LinkButton href={linkTo('/log', { key_id: minted.id })}>Watch its calls</LinkButton>}
        </div>
      </Card>
    </div>
  );
}

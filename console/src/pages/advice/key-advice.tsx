import { type ReactNode, useState } from 'react';
import type { Advice } from '../../api/insight.ts';
import { NameList } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { TwoLines } from '../../ui/table.tsx';
import { Time } from '../../ui/time.tsx';
import { RevokeDialog } from '../keys/key-dialogs.tsx';

export function KeyAdvice({ advice: { dormant_keys, unused_key_scopes } }: { advice: Advice }): ReactNode {
  const [revoking, setRevoking] = useState<{ id: string; name: string }>();
  return (
    <>
      {dormant_keys.length > 0 && (
        <Card flush title="Unused keys" about="They still work, and nothing uses them.">
          <ul className="lines">
            {dormant_keys.map(({ key_id: id, name, created_at, last_used_at }) => (
              <li key={id}>
                <TwoLines
                  below={
                    <>
                      Made <Time at={created_at} />,{' '}
                      {last_used_at ? (
                        <>
                          last used <Time at={last_used_at} />
                        </>
                      ) : (
                        'never used'
                      )}
                    </>
                  }
                >
                  {name}
                </TwoLines>
                <Button aria-label={`Revoke ${name}`} onClick={() => setRevoking({ id, name })}>
                  Revoke
                </Button>
              </li>
            ))}
          </ul>
        </Card>
      )}
      {unused_key_scopes.length > 0 && (
        <Card
          flush
          title="Scopes that keys never use"
          about="A key's scopes are fixed, so replace it with one that has fewer."
        >
          <ul className="lines">
            {unused_key_scopes.map(({ key_id, name, scopes }) => (
              <li key={key_id}>
                <TwoLines>{name}</TwoLines> <NameList names={scopes} />
              </li>
            ))}
          </ul>
        </Card>
      )}
      {revoking && <RevokeDialog target={revoking} onClose={() => setRevoking(undefined)} />}
    </>
  );
}

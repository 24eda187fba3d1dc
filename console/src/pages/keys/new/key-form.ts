import { type UseMutationResult, useMutation } from '@tanstack/react-query';
import { fetchData } from '../../../api/client.ts';
import type { MintedKey } from '../../../api/keys.ts';
import { refresh } from '../../../api/query-client.ts';
import { splitList } from '../../../text/words.ts';

/** The form's values as they were typed. An empty string leaves that setting out. */
export interface KeyForm {
  readonly name: string;
  readonly ownerId: string;
  readonly scopes: readonly string[];
  readonly expires: string;
  readonly addresses: string;
  readonly publicKey: string;
}

export const BLANK_KEY: KeyForm = {
  name: '',
  ownerId: '',
  scopes: ['read'],
  expires: '',
  addresses: '',
  publicKey: '',
};

export function useMintKey(form: KeyForm): UseMutationResult<MintedKey, Error, string | undefined> {
  const body = {
    name: form.name,
    scopes: form.scopes,
    owner_id: form.ownerId || undefined,
    expires_at: form.expires || undefined,
    allowed_ips: form.addresses.trim() ? splitList(form.addresses) : undefined,
    public_key: form.publicKey.trim() || undefined,
  };
  return useMutation({
    mutationFn: (profile) => fetchData<MintedKey>('POST /v1/admin/keys', { body: { ...body, profile } }),
    onSuccess: () => void refresh('keys'),
  });
}

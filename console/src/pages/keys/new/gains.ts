import type { Catalog } from '../../../api/catalog.ts';
import type { Policy, Profile } from '../../../api/policy.ts';
import {
  EMPTY_SECTIONS,
  getOwn,
  listEnabled,
  listReadable,
  listReadableFields,
  listWritableFields,
} from '../../../policy/edits.ts';

/** Whoever receives data: a key, with its owner's role and profile, or a webhook, which has neither role nor scopes. */
export interface DataRecipient {
  readonly profiles: readonly (string | null)[];
  readonly caller?: { readonly role: string; readonly scopes: readonly string[] };
}

/** Lists every endpoint, field, metric and dimension that a policy opens to the holder. */
function listOpenNames({ profiles, caller }: DataRecipient, policy: Policy, catalog: Catalog): string[] {
  const profileNames = profiles.filter((name): name is string => Boolean(name));
  const layers: Profile[] = [policy, ...profileNames.map((name) => getOwn(policy.profiles, name) ?? EMPTY_SECTIONS)];
  const openInEveryLayer = (section: keyof Profile, names: (layer: Profile) => readonly string[]) =>
    names(policy).filter((name) => layers.every((layer) => !layer[section] || names(layer).includes(name)));
  const listOpenFields = (
    use: string,
    listFields: (layer: Profile, schema: Catalog['schemas'][number]) => readonly string[],
  ) =>
    catalog.schemas.flatMap((schema) =>
      openInEveryLayer('schemas', (layer) => listFields(layer, schema)).map((part) => `${use} ${schema.name}.${part}`),
    );
  const readable = listOpenFields('read', (layer, { name }) => listReadableFields(layer, name));

  if (!policy.api_enabled) return [];
  if (!caller) return readable;
  const scopes = caller.scopes.filter((scope) => policy.scopes.includes(scope));
  const routes = openInEveryLayer('endpoints', ({ endpoints }) => listEnabled(endpoints)).filter((route) =>
    catalog.endpoints.some(({ endpoint, scope }) => endpoint === route && scopes.includes(scope)),
  );
  if (!policy.allowed_roles.includes(caller.role) || routes.length === 0) return [];
  const members = (['metrics', 'dimensions'] as const).flatMap((section) =>
    openInEveryLayer(section, (layer) => listReadable(layer[section])),
  );
  return [
    ...routes,
    ...(scopes.includes('read') ? [...readable, ...members] : []),
    ...(scopes.includes('write') ? listOpenFields('write', listWritableFields) : []),
  ];
}

/**
 * Whether `to` opens something to the holder that `from` did not. It errs towards yes: a field counts even if none of
 * the holder's endpoints returns it.
 */
export function gainsAccess(holder: DataRecipient, from: Policy, to: Policy, catalog: Catalog): boolean {
  const openBefore = new Set(listOpenNames(holder, from, catalog));
  return listOpenNames(holder, to, catalog).some((name) => !openBefore.has(name));
}

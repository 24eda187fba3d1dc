import { Command } from 'commander';
import type { AdminKey, Organization } from '../../lambdas/access/operator.ts';
import { addDeploymentFlags, connectToDeployment, type DeploymentFlags } from './deployment.ts';
import { collectRepeated } from './options.ts';
import { formatTable } from './table.ts';
import { print } from './terminal.ts';

interface Options extends DeploymentFlags {
  readonly json?: boolean;
}

interface Details {
  readonly name: string;
  readonly timezone?: string;
  readonly currency?: string;
  readonly feature?: string[];
}

type CreateOptions = Options & Details & { owner: string; externalId?: string };
type ClientOptions = { oauthClient?: string; serviceAccount?: string; removeOauthClient?: string };
type UpdateOptions = Options &
  Partial<Details> &
  ClientOptions & { externalId?: string | false; removeFeature?: string[] };

const COLUMNS = ['id', 'name', 'timezone', 'currency', 'external_id', 'features', 'created_at'] as const;

async function open(options: Options) {
  return { ...(await connectToDeployment(options)), operator: await import('../../lambdas/access/operator.ts') };
}

function checkFeatures(names: readonly string[], known: readonly string[]): void {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new Error(`There is no feature ${unknown}. The project has ${[...new Set(known)].join(', ') || 'none'}.`);
}

function show(options: Options, value: unknown, text: string): Promise<void> {
  return print(options.json ? JSON.stringify(value, null, 2) : text);
}

function tableOf(tenants: readonly Organization[]): string {
  const rows = tenants.map((tenant) => ({ ...tenant, features: tenant.features.join(', ') }));
  return formatTable(
    [...COLUMNS],
    rows.map((row) => COLUMNS.map((column) => row[column])),
  );
}

function keyText({ organization_id, owner_id, admin_key }: AdminKey): string {
  const lines = [`Organisation  ${organization_id}`, `Owner         ${owner_id}`, `Admin key     ${admin_key}`];
  return `${lines.join('\n')}\n\nThe key holds every scope, and is shown this once.`;
}

async function create(options: CreateOptions): Promise<void> {
  const { cloud, info, operator } = await open(options);
  const { name, owner: ownerEmail, timezone, currency, externalId, feature: features = [] } = options;
  checkFeatures(features, info.features);
  const tenant = { name, ownerEmail, timezone, currency, externalId, features, capabilities: info.capabilities };
  const key = await operator.createTenant(cloud, tenant);
  await show(options, key, keyText(key));
  const { ensureAccount } = await import('../../lambdas/aws/cognito.ts');
  // The tenant is made and its key shown, so this is a warning: running the command again would make a second.
  await ensureAccount(cloud, ownerEmail.toLowerCase()).catch((fault) => {
    const retry = `POST /v1/admin/members/${key.owner_id}/invite`;
    console.error(`The owner has not been invited (${fault}). With the admin key, ${retry} tries again.`);
  });
}

async function list(options: Options): Promise<void> {
  const { cloud, operator } = await open(options);
  const tenants = await operator.listTenants(cloud);
  await show(options, tenants, tableOf(tenants));
}

async function update(id: string, options: UpdateOptions): Promise<void> {
  const { name, timezone, currency, feature: addFeatures, removeFeature: removeFeatures } = options;
  const externalId = options.externalId === false ? null : options.externalId;
  const changes = { name, timezone, currency, externalId, addFeatures, removeFeatures };
  const { oauthClient, serviceAccount, removeOauthClient } = options;
  if ((oauthClient === undefined) !== (serviceAccount === undefined)) {
    throw new Error('--oauth-client and --service-account go together.');
  }
  const changesDetails = Object.values(changes).some((value) => value !== undefined);
  if (!changesDetails && oauthClient === undefined && removeOauthClient === undefined) {
    throw new Error('There is nothing to change. `sluicegate org update --help` lists the options.');
  }
  const { cloud, info, operator } = await open(options);
  checkFeatures(addFeatures ?? [], info.features);
  if (removeFeatures?.some((feature) => !info.features.includes(feature))) {
    // A tenant may still hold a feature that the project has since dropped.
    const held = (await operator.listTenants(cloud)).find((tenant) => tenant.id === id)?.features ?? [];
    checkFeatures(
      removeFeatures.filter((feature) => !held.includes(feature)),
      info.features,
    );
  }
  let tenant = changesDetails ? await operator.updateTenant(cloud, id, changes) : undefined;
  if (removeOauthClient !== undefined) tenant = await operator.setOAuthClient(cloud, id, removeOauthClient, null);
  if (oauthClient !== undefined) tenant = await operator.setOAuthClient(cloud, id, oauthClient, serviceAccount ?? '');
  if (tenant) await show(options, tenant, tableOf([tenant]));
}

async function mintKey(id: string, options: Options & { owner?: string }): Promise<void> {
  const { cloud, info, operator } = await open(options);
  const key = await operator.mintAdminKey(cloud, id, { ownerEmail: options.owner, capabilities: info.capabilities });
  await show(options, key, keyText(key));
}

async function shut(id: string, options: Options): Promise<void> {
  const { cloud, operator } = await open(options);
  const revoked = await operator.lockDownTenant(cloud, id);
  const text = `The API of ${id} is shut. Keys revoked: ${revoked.length}. Its admins can sign in and open it again.`;
  await show(options, { organization_id: id, revoked }, text);
}

export function orgCommand(): Command {
  const org = new Command('org').description('Create and change tenants');
  org
    .command('create')
    .description('Make a tenant and an admin key, and invite its owner')
    .requiredOption('--name <name>', "the tenant's name")
    .requiredOption('--owner <email>', "the owner's address")
    .option('--timezone <zone>', 'an IANA time zone (default: UTC)')
    .option('--currency <code>', 'a three-letter currency code (default: USD)')
    .option('--external-id <id>', "the tenant's id in your own systems")
    .option('--feature <name>', 'give it a feature; may be repeated', collectRepeated)
    .action(create);
  org.command('list').description('List the tenants').action(list);
  org
    .command('update')
    .description('Change a tenant')
    .argument('<id>', "the tenant's id")
    .option('--name <name>', 'a new name')
    .option('--timezone <zone>', 'an IANA time zone')
    .option('--currency <code>', 'a three-letter currency code')
    .option('--external-id <id>', "the tenant's id in your own systems")
    .option('--no-external-id', 'clear the external id')
    .option('--feature <name>', 'give it a feature; may be repeated', collectRepeated)
    .option('--remove-feature <name>', 'take a feature away; may be repeated', collectRepeated)
    .option('--oauth-client <client-id>', "have this client's tokens act as --service-account")
    .option('--service-account <member-id>', "one of the tenant's service accounts")
    .option('--remove-oauth-client <client-id>', "stop accepting this client's tokens")
    .action(update);
  org
    .command('key')
    .description('Mint an admin key for an owner who is locked out')
    .argument('<id>', "the tenant's id")
    .option('--owner <email>', 'which owner (default: the longest-standing)')
    .action(mintKey);
  org
    .command('shut')
    .description("Switch a tenant's API off, and revoke all its keys for good")
    .argument('<id>', "the tenant's id")
    .action(shut);
  for (const command of org.commands) addDeploymentFlags(command).option('--json', 'print JSON');
  return org;
}

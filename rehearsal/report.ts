import type { RehearsalLog } from './rehearsal-log.ts';

const WIDTH_IN_NAMES = 6;

function listed(holders: readonly string[]): string {
  const more = holders.length - WIDTH_IN_NAMES;
  return holders.slice(0, WIDTH_IN_NAMES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** The granted actions that were used in none of the deployments. `summary` leaves out those that another role used. */
export function reportUnusedGrants(deployments: readonly RehearsalLog['grants'][]): { summary: string; full: string } {
  const byGrant = new Map<string, Map<string, boolean>>();
  for (const [holder, grants] of deployments.flatMap((each) => Object.entries(each))) {
    for (const [grant, used] of Object.entries(grants)) {
      const holders = byGrant.get(grant) ?? new Map<string, boolean>();
      byGrant.set(grant, holders.set(holder, used || Boolean(holders.get(holder))));
    }
  }
  const rows = [...byGrant]
    .map(([grant, holders]) => ({
      grant,
      held: holders.size,
      idle: [...holders.keys()].filter((h) => !holders.get(h)),
    }))
    .sort((a, b) => a.grant.localeCompare(b.grant));
  const held = rows.reduce((sum, row) => sum + row.held, 0);
  const idle = rows.reduce((sum, row) => sum + row.idle.length, 0);
  const heading = `The roles hold ${held} granted actions, and the tests used ${held - idle}.`;
  const byNone = rows.filter((row) => row.idle.length === row.held);
  const byAny = rows.filter((row) => row.idle.length > 0);
  return {
    summary: [`${heading} No role used these:`, ...byNone.map((row) => `  ${row.grant}: ${listed(row.idle)}`)].join(
      '\n',
    ),
    full: [`${heading} Unused:`, ...byAny.map((row) => `${row.grant}\n  ${row.idle.sort().join(', ')}`), ''].join('\n'),
  };
}

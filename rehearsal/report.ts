import type { RehearsalLog } from './rehearsal-log.ts';

const MAX_LISTED_HOLDERS = 6;

function formatHolders(holders: readonly string[]): string {
  const more = holders.length - MAX_LISTED_HOLDERS;
  return holders.slice(0, MAX_LISTED_HOLDERS).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/**
 * Reports the granted actions that no rehearsed deployment used. `full` lists every role's unused grants, and `summary`
 * only the grants that no role at all used.
 */
export function reportUnusedGrants(deployments: readonly RehearsalLog['grants'][]): { summary: string; full: string } {
  const byGrant = new Map<string, Map<string, boolean>>();
  for (const [holder, grants] of deployments.flatMap((grants) => Object.entries(grants))) {
    for (const [grant, used] of Object.entries(grants)) {
      const holders = byGrant.get(grant) ?? new Map<string, boolean>();
      byGrant.set(grant, holders.set(holder, used || Boolean(holders.get(holder))));
    }
  }
  const rows = [...byGrant]
    .map(([grant, holders]) => ({
      grant,
      holderCount: holders.size,
      unusedBy: [...holders.keys()].filter((holder) => !holders.get(holder)),
    }))
    .sort((a, b) => a.grant.localeCompare(b.grant));
  const grantedCount = rows.reduce((sum, row) => sum + row.holderCount, 0);
  const unusedCount = rows.reduce((sum, row) => sum + row.unusedBy.length, 0);
  const heading = `The roles hold ${grantedCount} granted actions, and the tests used ${grantedCount - unusedCount}.`;
  const summaryLines = rows
    .filter((row) => row.unusedBy.length === row.holderCount)
    .map((row) => `  ${row.grant}: ${formatHolders(row.unusedBy)}`);
  const fullLines = rows
    .filter((row) => row.unusedBy.length > 0)
    .map((row) => `${row.grant}\n  ${row.unusedBy.toSorted().join(', ')}`);
  return {
    summary: [`${heading} No role used these:`, ...summaryLines].join('\n'),
    full: [`${heading} Unused:`, ...fullLines, ''].join('\n'),
  };
}

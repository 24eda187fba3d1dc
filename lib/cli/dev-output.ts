import { gateForErrorCode } from '../../lambdas/base/errors.ts';
import { maskSecrets } from '../../lambdas/base/mask-secrets.ts';
import type { DemoTenant } from '../local/demo/demo.ts';
import type { RequestSummary } from '../local/runtime.ts';
import { escapeForTerminal, escapeLinesForTerminal } from './terminal.ts';

const PATH_WIDTH = 200;

const DEMO_BATCH = JSON.stringify({
  queries: [
    { key: 'revenue', id: 'revenue.total', period: 'ytd' },
    { key: 'cash', id: 'cash.balance', period: 'today' },
    { key: 'gap', id: 'paygap.gender_median_gap', period: 'today' },
  ],
});

const clockOf = (time: number): string => new Date(time).toTimeString().slice(0, 8);
const indented = (text: string): string => escapeLinesForTerminal(text).replace(/^/gm, '  ');

export function formatReload(startedAt: number): string {
  return `${clockOf(startedAt)}  Reloaded the project  ${Date.now() - startedAt} ms`;
}

export function formatFailedReload(startedAt: number, error: unknown): string {
  const cause = maskSecrets(error instanceof Error ? error.message : String(error));
  return `${clockOf(startedAt)}  Not reloaded. The last good project is still being served.\n${indented(cause)}`;
}

export function formatRequestLine({
  startedAt,
  status,
  method,
  path,
  durationMs,
  errorCode,
  fault,
  mismatches = [],
}: RequestSummary): string {
  const time = clockOf(startedAt);
  const cut = path && path.length > PATH_WIDTH ? `${path.slice(0, PATH_WIDTH)}…` : path;
  const target = method ? `${method} ${cut}` : '(malformed request)';
  const gate = errorCode && gateForErrorCode(errorCode);
  const parts = [time, status, target, `${durationMs} ms`, errorCode, gate && `gate: ${gate}`];
  const line = escapeForTerminal(parts.filter(Boolean).join('  '));
  const contradictions = mismatches.map((mismatch) => `The response contradicts its OpenAPI: ${maskSecrets(mismatch)}`);
  const notes = fault ? [fault] : contradictions;
  return [line, ...notes.map(indented)].join('\n');
}

/** Every line is a command or a comment, so the whole of it can be pasted into a shell. */
export function formatDemo(url: string, demo: DemoTenant): string {
  return [
    `# Made the demo tenant ${demo.organizationId}. Its keys are shown this once.`,
    `export SLUICEGATE_URL=${url}`,
    `export ADMIN_KEY=${demo.adminKey}`,
    `export READ_KEY=${demo.readKey}`,
    `export READ_KEY_ID=${demo.readKeyId}`,
    `export ANALYST_KEY=${demo.analystKey}`,
    '',
    '# List its reports. The policy keeps reporter details and case notes out of the answer.',
    `curl -H 'Authorization: Bearer ${demo.readKey}' ${url}/v1/reports`,
    '',
    '# Ask for three metrics in one call. The pay gap needs a capability that this key lacks.',
    `curl -H 'Authorization: Bearer ${demo.readKey}' ${url}/v1/metrics/batch \\`,
    `  -H 'Content-Type: application/json' -d '${DEMO_BATCH}'`,
  ].join('\n');
}

export function formatReady(url: string): string {
  return `The console is at ${url}/console/\nSluicegate is ready at ${url}. Ctrl-C stops it.`;
}

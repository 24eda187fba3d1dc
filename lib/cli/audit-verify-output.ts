import type { VerificationFinding } from '../../lambdas/audit/chain/findings.ts';
import { describeRetention } from '../../lambdas/audit/chain/retention-history.ts';
import type { VerificationReport } from '../../lambdas/audit/chain/verify.ts';
import { escapeForTerminal } from './terminal.ts';

const count = (n: number, noun: string): string => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

const lineOf = (label: string, { kind, file, message }: VerificationFinding<string>): string =>
  escapeForTerminal(`${label} ${kind.replaceAll('_', ' ')}: ${file}: ${message}`);

function verdictOf({ status, problems, sealed_to }: VerificationReport): string {
  switch (status) {
    case 'intact':
      return `The log is intact up to ${sealed_to}.`;
    case 'no_digest_yet':
      return 'The log has no digest yet, so there is nothing to verify. One is signed every hour.';
    case 'failed':
      return `The log FAILED verification, with ${count(problems.length, 'problem')} named above.`;
  }
}

/** For people. The verdict comes last, where a long list cannot push it off the screen. */
export function formatVerification(result: VerificationReport): string {
  const { files, checkpoint, omitted } = result;
  const findings = [
    ...result.notices.map((notice) => lineOf('note', notice)),
    ...result.problems.map((problem) => lineOf('FAIL', problem)),
    ...(omitted > 0 ? [`and ${count(omitted, 'more finding')}`] : []),
  ];
  const facts = [
    `Digests     ${result.digests}`,
    `Files       ${files.checked} checked, ${files.expired} expired, ${files.pending} waiting for the next digest`,
    ...(checkpoint ? [`Retention   ${describeRetention(result.retention_days)}`] : []),
    `Key         ${result.key_fingerprint}`,
    ...(checkpoint && result.ok ? [`Checkpoint  ${checkpoint}`] : []),
  ];
  return [findings, facts, [verdictOf(result)]]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

import type { VerificationFinding } from '../../lambdas/audit/chain/findings.ts';
import { describeRetention } from '../../lambdas/audit/chain/retention-history.ts';
import type { VerificationReport } from '../../lambdas/audit/chain/verify.ts';
import { escapeForTerminal } from './terminal.ts';

const formatCount = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

const formatFinding = (label: string, { kind, file, message }: VerificationFinding<string>): string =>
  escapeForTerminal(`${label} ${kind.replaceAll('_', ' ')}: ${file}: ${message}`);

function formatVerdict({ status, problems, sealed_to }: VerificationReport): string {
  switch (status) {
    case 'intact':
      return `The log is intact up to ${sealed_to}.`;
    case 'no_digest_yet':
      return 'The log has no digest yet, so there is nothing to verify. One is signed every hour.';
    case 'failed':
      return `The log FAILED verification, with ${formatCount(problems.length, 'problem')} named above.`;
  }
}

/** Formats the report for a person. The verdict comes last, where a long list cannot push it off the screen. */
export function formatVerification(result: VerificationReport): string {
  const { files, checkpoint, omitted } = result;
  const findings = [
    ...result.notices.map((notice) => formatFinding('note', notice)),
    ...result.problems.map((problem) => formatFinding('FAIL', problem)),
  ];
  if (omitted > 0) findings.push(`and ${formatCount(omitted, 'more finding')}`);

  const facts = [
    `Digests     ${result.digests}`,
    `Files       ${files.checked} checked, ${files.expired} expired, ${files.pending} waiting for the next digest`,
  ];
  if (checkpoint) facts.push(`Retention   ${describeRetention(result.retention_days)}`);
  facts.push(`Key         ${result.key_fingerprint}`);
  if (checkpoint && result.ok) facts.push(`Checkpoint  ${checkpoint}`);

  const paragraphs = [findings, facts, [formatVerdict(result)]];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

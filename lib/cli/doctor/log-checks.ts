import { readChainHead } from '../../../lambdas/audit/chain/head.ts';
import { verifyLog } from '../../../lambdas/audit/chain/verify.ts';
import { fetchPublicDigestKey } from '../../../lambdas/aws/kms.ts';
import { LogBucket } from '../../../lambdas/aws/s3/log-bucket.ts';
import { LOG_FOLDERS } from '../../blueprint/log.ts';
import { STACK_MAX_AGE_HOURS } from '../audit-verify.ts';
import { waitForLoggedValue } from './auditor.ts';
import { CheckSkipped, type DoctorCheck } from './check.ts';

const USER_AGENT = String.raw`sluicegate-doctor "double" \back 'single'`;
/** Verifying reads every file of the log, so the doctor does it only for up to a week of hourly digests. */
const MAX_DIGESTS = 7 * 24;

export const LOG_CHECKS: readonly DoctorCheck[] = [
  {
    name: 'access-log',
    claim: 'A request with quotes in its user agent reaches access_log unchanged',
    advice:
      "Firehose gives its reason in the data stack's DeliveryErrors log group. Look for a bucket policy, key or Object Lock setting that keeps it from writing. If it is only slow, run again with a longer --wait.",
    runsInBackground: true,
    async run(context) {
      const { id } = await context.api.expect('200', 'GET /v1/me', { headers: { 'user-agent': USER_AGENT } });
      const logged = await waitForLoggedValue(context, 'access_log', 'user_agent', id);
      if (logged !== USER_AGENT) throw new Error(`The user agent was logged as ${logged}.`);
    },
  },
  {
    name: 'gateway-log',
    claim: "The stage logs to Firehose, with the key's id for a request that the authorizer denied",
    advice:
      "With no row, check that the stage's access log names the gateway's stream and that the role AWSServiceRoleForAPIGateway exists. That log is best effort, so run again too. With no key id, take refusals from access_log, which has it.",
    runsInBackground: true,
    async run(context) {
      const { id: keyId, key } = await context.api.createKey();
      const { id } = await context.api.expect('403 SCOPE_NOT_ALLOWED', 'GET /v1/admin/catalog', { key });
      const logged = await waitForLoggedValue(context, 'gateway_log', 'key_id', id);
      if (logged !== keyId) throw new Error(`The row of request ${id} has the key_id ${logged}, not ${keyId}.`);
    },
  },
  {
    name: 'set-aside',
    claim: 'Firehose has set no row aside',
    advice: 'Athena does not read that file. Each of its lines has the reason, and the row in base64.',
    async run({ cloud, info }) {
      for await (const { key } of new LogBucket(cloud, 'logBucket').list({ prefix: LOG_FOLDERS.errors })) {
        throw new Error(`There is s3://${info.settings.logBucket}/${key}.`);
      }
    },
  },
  {
    name: 'digests',
    claim: "The log's files match their signed digests",
    advice: '`sluicegate audit verify` lists every problem, and docs/auditors/log-integrity.md says what each means.',
    async run({ cloud, isOnAws }) {
      const head = await readChainHead(cloud);
      if (head && head.sequence > MAX_DIGESTS) {
        throw new CheckSkipped('The log is too long to verify here. Run `sluicegate audit verify`.');
      }
      const maxAgeHours = isOnAws ? STACK_MAX_AGE_HOURS : undefined;
      const { problems, files } = await verifyLog(cloud, { key: await fetchPublicDigestKey(cloud), maxAgeHours });
      const [firstProblem] = problems;
      if (firstProblem) throw new Error(`${firstProblem.file}: ${firstProblem.message}`);
      if (files.checked === 0) throw new CheckSkipped('No digest covers a file yet. Run again in two hours.');
    },
  },
];

import { DAY_MS } from '../../base/calendar.ts';
import { parseDeliveryDay } from './deliveries.ts';
import { type Digest, formatDigestName } from './digest.ts';
import type { FindingList, NoticeKind } from './findings.ts';
import { describeRetention } from './retention-history.ts';

const HOUR_MS = 3_600_000;
/** A file is late this long after its day began: the day itself, plus the 24 hours for which Firehose retries. */
const LATE_FILE_MS = 2 * DAY_MS;
const SEALED_LATE_MS = 3 * HOUR_MS;

/** Adds a notice for anything unusual about a signed digest. `nextDigest` is the next signed digest in the chain. */
export function addNotices(notices: FindingList<NoticeKind>, digest: Digest, nextDigest: Digest | undefined): void {
  if (nextDigest && (nextDigest.retention_days ?? Infinity) < (digest.retention_days ?? Infinity)) {
    const oldRetention = describeRetention(digest.retention_days);
    const newRetention = describeRetention(nextDigest.retention_days);
    const message = `Files were kept ${oldRetention}, and as of ${nextDigest.signed_at} only ${newRetention}.`;
    notices.add('retention_shortened', formatDigestName(nextDigest.sequence), message);
  }
  let longestWait = 0;
  for (const { key, delivered_at } of digest.files) {
    const day = parseDeliveryDay(key);
    if (day && Date.parse(delivered_at) - Date.parse(day) > LATE_FILE_MS) {
      notices.add('late_file', key, `It came only at ${delivered_at}.`);
    }
    longestWait = Math.max(longestWait, Date.parse(digest.signed_at) - Date.parse(delivered_at));
  }
  if (longestWait > SEALED_LATE_MS) {
    const hours = Math.round(longestWait / HOUR_MS);
    const message = `Its files waited up to ${hours} hours for it, until ${digest.signed_at}.`;
    notices.add('sealed_late', formatDigestName(digest.sequence), message);
  }
}

// A record's ETag is "VERSION~CONTENT". The version changes with each write, and `If-Match` compares it. The content is
// a digest of the body that the caller received, so it also changes with the policy. `If-None-Match` compares that.
import { ApiError } from './errors.ts';

const CONTENT_PART = /~([0-9a-f]{24})$/;

/** Removes the quotes and the `W/` prefix. A proxy that compresses a response adds that prefix. */
const normalizeTag = (tag: string): string => tag.trim().replace(/^W\//, '').replaceAll('"', '');

const parseTags = (header: string): string[] => header.split(',').map(normalizeTag);

/** Whether an `If-Match` or `If-None-Match` header names `etag`, alone or as the version in a longer tag. */
export function matchesEtag(header: string, etag: string): boolean {
  return parseTags(header).some(
    (tag) => tag === '*' || [tag, tag.replace(CONTENT_PART, '')].includes(normalizeTag(etag)),
  );
}

export function addContentDigest(version: string, digest: Buffer): string {
  return `"${normalizeTag(version)}~${digest.toString('hex').slice(0, 24)}"`;
}

/** Whether an `If-None-Match` header names a tag with the same content as `etag`, of whichever version. */
export function matchesContentDigest(header: string, etag: string): boolean {
  const content = CONTENT_PART.exec(normalizeTag(etag))?.[0];
  return content !== undefined && parseTags(header).some((tag) => tag === '*' || tag.endsWith(content));
}

/**
 * Throws a 412 error if a write's `If-Match` header does not name the current `etag`. A write without the header
 * passes.
 *
 * @param ifMatch The header's value, which a handler receives as `ifMatch`.
 * @param etag The ETag of the current state of what is being written.
 * @example
 * requireMatch(ifMatch, `"${invoice.version}"`);
 */
export function requireMatch(ifMatch: string | undefined, etag: string): void {
  if (ifMatch !== undefined && !matchesEtag(ifMatch, etag)) {
    throw new ApiError('PRECONDITION_FAILED', 'It has changed since you read it. Read it again, then retry.');
  }
}

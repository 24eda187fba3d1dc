import { PutObjectCommand } from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import type { Cloud } from '../settings.ts';
import { checkObjectSize, s3Client } from './client.ts';

/**
 * Returns a URL that lets anyone PUT exactly `bytes` bytes to `key` in the data bucket. The upload must start within
 * `seconds`. The URL uses the signer's permissions, and expires early if the signer's credentials do.
 */
export async function presignPut(
  cloud: Cloud,
  key: string,
  limits: { bytes: number; seconds: number },
): Promise<string> {
  checkObjectSize(key, limits.bytes);
  const command = new PutObjectCommand({ Bucket: cloud.setting('dataBucket'), Key: key, ContentLength: limits.bytes });
  const signableHeaders = new Set(['content-length']);
  return getSignedUrl(s3Client(cloud), command, { expiresIn: limits.seconds, signableHeaders });
}

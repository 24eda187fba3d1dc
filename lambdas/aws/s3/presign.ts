import { PutObjectCommand } from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import type { Cloud } from '../settings.ts';
import { checkObjectSize, s3Client } from './client.ts';

/**
 * A URL to which anyone may PUT exactly `bytes` bytes as `key` of the data bucket, starting within `seconds`. It acts
 * with the signer's grants, and ends early if the signer's credentials do.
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

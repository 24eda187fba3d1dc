import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { describeRootCause, RequestFailedError } from './api.ts';

const IDLE_TIMEOUT_MS = 60_000;

/** Streams a file to a presigned URL. The URL is a credential, so error messages name only its host. */
export async function putPart(
  url: URL,
  part: { readonly path: string; readonly bytes: number },
  onSent: (bytes: number) => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  const options = { method: 'PUT', headers: { 'content-length': part.bytes }, timeout: IDLE_TIMEOUT_MS, signal };
  const client = url.protocol === 'https:' ? https : http;
  const request = client.request(url, options);
  request.on('timeout', () => request.destroy(new Error('timed out')));
  const pendingResponse = new Promise<http.IncomingMessage>((resolve, reject) => {
    request.on('response', resolve).on('error', reject);
  });
  const file = fs.createReadStream(part.path, { highWaterMark: 2 ** 20 });
  // S3 may refuse before the whole body is sent. Its response says more than the broken pipe that follows, so the
  // response is awaited and the pipeline is not.
  pipeline(file, request).catch((error) => request.destroy(error));
  file.on('data', () => onSent(file.bytesRead));
  const { status, body } = await pendingResponse
    .then(async (response) => ({ status: response.statusCode, body: await text(response) }))
    .catch((error) => {
      signal?.throwIfAborted();
      throw new RequestFailedError(`The upload to ${url.host} broke off (${describeRootCause(error)}).`);
    });
  if (status === 200) return;
  request.destroy();
  // Only the error's code is kept, because the rest of S3's error quotes the signature.
  const code = /<Code>(\w+)<\/Code>/.exec(body)?.[1] ?? `status ${status}`;
  const isTransient = code === 'RequestTimeout' || code === 'ExpiredToken';
  throw new RequestFailedError(`${url.host} refused the upload (${code}).`, isTransient ? undefined : status);
}

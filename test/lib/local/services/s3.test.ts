import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { CreateMultipartUploadCommand, GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { DataBucket, MAX_OBJECT_BYTES } from '../../../../lambdas/aws/s3/data-bucket.ts';
import { presignPut } from '../../../../lambdas/aws/s3/presign.ts';
import { startServices } from '../../../../lib/local/services/index.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { createTap, once as onFirst } from '../../../support/tap.ts';
import { Account, useServices } from './account.ts';

const local = useServices();
const objects = () => new DataBucket(local.account.cloud);
const textOf = async (key: string) => (await objects().get(key))?.toString();
const digestOf = (bytes: Buffer) => createHash('sha256').update(bytes).digest('hex');
const inScratch = () => fs.readdirSync(path.join(local.stateDir, 'scratch'));

async function keysUnder(prefix: string): Promise<string[]> {
  const keys = [];
  for await (const { key } of objects().list(prefix)) keys.push(key);
  return keys;
}

afterEach(() => vi.useRealTimers());

describe('an object', () => {
  test.each(['a/plain.txt', "a/it's (a) b+c&d=<e>%41?#*", 'a/zażółć 😀'])('is kept under the key %s', async (key) => {
    await objects().put(key, 'first');
    await objects().put(key, 'héllo');
    expect(await textOf(key)).toBe('héllo');
    expect(await objects().head(key)).toEqual({ bytes: 6 });
    expect(await keysUnder(key)).toEqual([key]);
    expect(await objects().copy(key, 'copied')).toBe(true);
    await objects().delete([key, 'a/never-there']);
    expect([await textOf(key), await textOf('copied')]).toEqual([undefined, 'héllo']);
  });

  test.each(['none', 'folder', 'folder/file/below'])('at %s is absent, not an error', async (key) => {
    await objects().put('folder/file', 'x');
    const folder = createTempFolder();
    expect(await objects().head(key)).toBeUndefined();
    expect(await objects().get(key)).toBeUndefined();
    expect(await objects().tail(key, 4)).toBeUndefined();
    expect(await objects().copy(key, 'elsewhere')).toBe(false);
    expect(await objects().download(key, path.join(folder, 'file'))).toBe(false);
    await objects().delete([key]);
    expect([fs.readdirSync(folder), await textOf('folder/file')]).toEqual([[], 'x']);
  });

  test.each([
    ['abcdef', 'cdef'],
    ['ab', 'ab'],
    ['', ''],
  ])('of %j has the tail %j', async (text, tail) => {
    await objects().put('tail', text);
    expect((await objects().tail('tail', 4))?.toString()).toBe(tail);
  });

  test.each([0, 5_000_000])('of %i bytes goes from file to file unchanged', async (size) => {
    const [from = '', to = ''] = ['from', 'to'].map((name) => path.join(createTempFolder(), name));
    const bytes = randomBytes(size);
    fs.writeFileSync(from, bytes);
    await objects().upload('streamed', from);
    expect(await objects().download('streamed', to)).toBe(true);
    expect(digestOf(fs.readFileSync(to))).toBe(digestOf(bytes));
  });

  test('is uploaded again when the connection drops', async () => {
    const tap = createTap();
    onTestFinished(tap.close);
    const { connection } = local.services;
    const { cloud } = new Account({ ...connection, endpoint: await tap.via(connection.endpoint) });
    const file = path.join(createTempFolder(), 'file');
    fs.writeFileSync(file, 'twice');
    const loseFirstPut = onFirst(
      ({ method }) => method === 'PUT',
      () => 'lose',
    );
    await tap.during(loseFirstPut, () => new DataBucket(cloud).upload('retried', file));
    expect(await textOf('retried')).toBe('twice');
  });

  test('outlasts a restart', async () => {
    const stateDir = createTempFolder();
    const first = await startServices({ stateDir });
    await new DataBucket(new Account(first.connection).cloud).put('tables/kept', 'kept');
    await first.close();
    const second = await startServices({ stateDir });
    const kept = await new DataBucket(new Account(second.connection).cloud).get('tables/kept');
    await second.close();
    expect(kept?.toString()).toBe('kept');
  });
});

test('a listing runs past one page, in the order of bytes, and stays within its prefix', async () => {
  const folder = path.join(local.stateDir, 's3', local.services.settings.dataBucket, 'many');
  const names = Array.from({ length: 1200 }, (_, n) => `n${String(n).padStart(4, '0')}`);
  fs.mkdirSync(folder, { recursive: true });
  for (const name of [...names, 'other']) fs.writeFileSync(path.join(folder, name), '');
  await objects().put('many/n/deep', '');
  expect(await keysUnder('many/n')).toEqual(['many/n/deep', ...names.map((name) => `many/${name}`)]);
  expect(await keysUnder('nothing/')).toEqual([]);
});

test('puts and deletes in one folder do not disturb each other', async () => {
  const churn = async (key: string) => {
    for (let round = 0; round < 10; round++) {
      await objects().put(key, 'x');
      expect(await keysUnder('churn/')).toContain(key);
      await objects().delete([key]);
    }
  };
  await Promise.all(['churn/a/1', 'churn/a/2', 'churn/b/1'].map(churn));
  expect(await keysUnder('churn/')).toEqual([]);
});

describe('a presigned PUT', () => {
  const sign = (key: string, bytes: number) => presignPut(local.account.cloud, key, { bytes, seconds: 60 });
  async function put(url: string, body: string, init: RequestInit = {}): Promise<string> {
    const response = await fetch(url, { method: 'PUT', body, ...init });
    return `${response.status} ${/<Code>(\w+)/.exec(await response.text())?.[1] ?? ''}`.trim();
  }

  test('needs no credentials, and carries no checksum of an empty body', async () => {
    const url = await sign('uploads/a b', 5);
    expect(url).not.toMatch(/checksum/i);
    expect(await put(url, 'hello')).toBe('200');
    expect(await textOf('uploads/a b')).toBe('hello');
  });

  test('holds for its own length, key, method and time alone', async () => {
    const url = await sign('uploads/exact', 5);
    const refused = '403 SignatureDoesNotMatch';
    expect(await put(url, 'longer')).toBe(refused);
    expect(await put(url, 'less')).toBe(refused);
    expect(await put(url.replace('exact', 'other'), 'hello')).toBe(refused);
    expect(await put(url.replace('Expires=60', 'Expires=600'), 'hello')).toBe(refused);
    expect(await put(url, 'hello', { method: 'DELETE' })).toBe(refused);
    expect(await put(url, 'hello', { headers: { 'x-amz-copy-source': 'sluicegate-data/copied' } })).toBe(
      '403 AccessDenied',
    );
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 62_000 });
    expect(await put(url, 'hello')).toBe('403 AccessDenied');
    expect(await keysUnder('uploads/ex')).toEqual([]);
  });

  test('goes to disk as it arrives, and leaves the old object if it breaks off', async () => {
    await objects().put('uploads/cut', 'old');
    const headers = { 'content-length': MAX_OBJECT_BYTES };
    const request = http.request(await sign('uploads/cut', MAX_OBJECT_BYTES), { method: 'PUT', headers });
    request.write(Buffer.alloc(1_000_000));
    const sizes = () => inScratch().map((name) => fs.statSync(path.join(local.stateDir, 'scratch', name)).size);
    await expect.poll(sizes, { timeout: 20_000 }).toEqual([1_000_000]);
    await once(request.destroy(), 'error');
    await expect.poll(inScratch, { timeout: 20_000 }).toEqual([]);
    expect(await textOf('uploads/cut')).toBe('old');
  });

  test('is not made for more than S3 takes', async () => {
    await expect(sign('uploads/huge', MAX_OBJECT_BYTES + 1)).rejects.toThrow('5 GiB');
  });
});

describe('the stand-in refuses', () => {
  const client = () => new S3Client({ ...local.services.connection, requestChecksumCalculation: 'WHEN_REQUIRED' });
  const at = () => ({ Bucket: local.services.settings.dataBucket, Key: 'refused' });

  test.each(['../outside', 'a/./b', 'a//b', 'a/', 'a\\b', 'x'.repeat(256), 'held', 'held/file/below'])(
    'the key %s, which cannot be a file',
    async (key) => {
      await objects().put('held/file', 'x');
      await expect(objects().put(key, 'x')).rejects.toThrow('cannot be kept as a file');
      expect(inScratch()).toEqual([]);
    },
  );

  test('a bucket, a condition and an operation that it does not have', async () => {
    const other = new GetObjectCommand({ ...at(), Bucket: 'other' });
    await expect(client().send(other)).rejects.toMatchObject({ name: 'NoSuchBucket' });
    await expect(client().send(new PutObjectCommand({ ...at(), Body: 'x', IfMatch: '"1"' }))).rejects.toThrow(
      'if-match',
    );
    await expect(client().send(new CreateMultipartUploadCommand(at()))).rejects.toThrow('uploads');
  });
});

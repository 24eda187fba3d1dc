import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import fs from 'node:fs/promises';
import { moveDurably, undefinedIfMissing } from '../durable-file.ts';

/**
 * Reads the P-256 key in `file`, or creates one that only this user may read. A damaged key is never replaced, because
 * nothing that it signed could then be verified.
 */
export async function openSigningKey(file: string): Promise<KeyObject> {
  const pem = await fs.readFile(file).catch(undefinedIfMissing);
  if (pem) {
    try {
      return createPrivateKey(pem);
    } catch (cause) {
      throw new Error(`${file} is damaged: it holds no private key.`, { cause });
    }
  }
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  await fs.writeFile(`${file}.tmp`, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 });
  await moveDurably(`${file}.tmp`, file);
  return privateKey;
}

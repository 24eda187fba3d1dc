import { ConditionalCheckFailedException } from '@aws-sdk/client-dynamodb';

/**
 * The outcome of a write is unknown. Its condition failed on an SDK retry, so its first attempt may have been applied
 * and then overwritten.
 */
export class WriteInDoubt extends Error {
  override readonly name = 'WriteInDoubt';
}

/**
 * Awaits a conditional write, and returns false if its condition failed. With `once`, it throws `WriteInDoubt` instead
 * if an earlier attempt may have succeeded.
 */
export async function tryConditionalWrite(write: Promise<unknown>, once = false): Promise<boolean> {
  try {
    await write;
    return true;
  } catch (error) {
    if (!(error instanceof ConditionalCheckFailedException)) throw error;
    if (!once || error.$metadata.attempts === 1) return false;
    throw new WriteInDoubt('A write may have been applied before another replaced it', { cause: error });
  }
}

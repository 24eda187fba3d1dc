import { ConditionalCheckFailedException } from '@aws-sdk/client-dynamodb';

/** A write failed its condition on the SDK's retry, so its first try may have been applied and then written over. */
export class WriteInDoubt extends Error {
  override readonly name = 'WriteInDoubt';
}

/** With `once`, a failure that may hide a success is thrown. */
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

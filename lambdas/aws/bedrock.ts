import type { ConverseCommandInput, ConverseCommandOutput } from '@aws-sdk/client-bedrock-runtime';
import type { Grant } from './grants.ts';
import { type Cloud, NO_AI_MODEL } from './settings.ts';

export const INVOKE_MODEL: Grant = { kind: 'invoke-model' };

export type Conversation = Omit<ConverseCommandInput, 'modelId'>;
export type ModelReply = Pick<ConverseCommandOutput, 'output' | 'stopReason'>;

export interface LanguageModel {
  readonly id: string;
  converse(conversation: Conversation, timeoutMs: number): Promise<ModelReply>;
}

/** Returns the deployment's language model, if it has one. The Bedrock client is loaded only on the first call. */
export function findLanguageModel(cloud: Cloud): LanguageModel | undefined {
  const id = cloud.setting('aiModel');
  if (id === NO_AI_MODEL) return undefined;
  return {
    id,
    async converse(conversation, timeoutMs) {
      const { converse } = await import('./bedrock-client.ts');
      return converse(cloud, { ...conversation, modelId: id }, timeoutMs);
    },
  };
}

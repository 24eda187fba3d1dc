import {
  BedrockRuntimeClient,
  ConverseCommand,
  type ConverseCommandInput,
  type ConverseCommandOutput,
} from '@aws-sdk/client-bedrock-runtime';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import { clientConfig } from './client-config.ts';
import { type Cloud, perCloud } from './settings.ts';

const bedrockClient = perCloud((cloud) => {
  const config = clientConfig(cloud, { attempts: 2, timeoutMs: 10_000 });
  // By default this client opens a new HTTP/2 connection for each call. Only its two-way streams need that.
  return new BedrockRuntimeClient({ ...config, requestHandler: new NodeHttpHandler(config.requestHandler) });
});

/** Calls Bedrock's Converse API. `timeoutMs` covers all attempts together. */
export function converse(cloud: Cloud, input: ConverseCommandInput, timeoutMs: number): Promise<ConverseCommandOutput> {
  return bedrockClient(cloud).send(new ConverseCommand(input), { abortSignal: AbortSignal.timeout(timeoutMs) });
}

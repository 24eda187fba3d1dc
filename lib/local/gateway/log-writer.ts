import { FirehoseClient, PutRecordBatchCommand } from '@aws-sdk/client-firehose';
import { clientConfig } from '../../../lambdas/aws/client-config.ts';
import type { Cloud } from '../../../lambdas/aws/settings.ts';

const BATCH_LIMIT = 500;
const BATCH_DELAY_MS = 250;

/** Sends the gateway's access log to Firehose in batches. As on AWS it is best effort: a failed batch is lost. */
export class GatewayLogWriter {
  readonly #client: FirehoseClient;
  readonly #streamName: string;
  #pending: string[] = [];
  #timer: NodeJS.Timeout | undefined;
  #lastBatch: Promise<unknown> = Promise.resolve();

  constructor(cloud: Cloud, streamName: string) {
    this.#client = new FirehoseClient(clientConfig(cloud, { attempts: 1, timeoutMs: 5000 }));
    this.#streamName = streamName;
  }

  write(record: string): void {
    this.#pending.push(record);
    if (this.#pending.length === BATCH_LIMIT) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), BATCH_DELAY_MS);
  }

  async close(): Promise<void> {
    this.#flush();
    await this.#lastBatch;
    this.#client.destroy();
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#pending.length === 0) return;
    const Records = this.#pending.splice(0).map((record) => ({ Data: Buffer.from(record) }));
    this.#lastBatch = this.#lastBatch
      .then(() => this.#client.send(new PutRecordBatchCommand({ DeliveryStreamName: this.#streamName, Records })))
      .catch((error) => console.error(`The gateway's own log lost ${Records.length} rows: ${error}`));
  }
}

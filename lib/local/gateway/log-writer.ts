import { FirehoseClient, PutRecordBatchCommand } from '@aws-sdk/client-firehose';
import { clientConfig } from '../../../lambdas/aws/client-config.ts';
import type { Cloud } from '../../../lambdas/aws/settings.ts';

const BATCH_LIMIT = 500;
const BATCH_DELAY_MS = 250;

/** Sends the gateway's access log to Firehose in batches. As on AWS it is best effort: a failed batch is lost. */
export class GatewayLogWriter {
  readonly #client: FirehoseClient;
  readonly #name: string;
  #waiting: string[] = [];
  #timer: NodeJS.Timeout | undefined;
  #sent: Promise<unknown> = Promise.resolve();

  constructor(cloud: Cloud, name: string) {
    this.#client = new FirehoseClient(clientConfig(cloud, { attempts: 1, timeoutMs: 5000 }));
    this.#name = name;
  }

  write(record: string): void {
    if (this.#waiting.push(record) === BATCH_LIMIT) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), BATCH_DELAY_MS);
  }

  async close(): Promise<void> {
    this.#flush();
    await this.#sent;
    this.#client.destroy();
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#waiting.length === 0) return;
    const Records = this.#waiting.splice(0).map((record) => ({ Data: Buffer.from(record) }));
    this.#sent = this.#sent
      .then(() => this.#client.send(new PutRecordBatchCommand({ DeliveryStreamName: this.#name, Records })))
      .catch((error) => console.error(`The gateway's own log lost ${Records.length} rows: ${error}`));
  }
}

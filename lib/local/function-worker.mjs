// The entry point of the thread or process in which functions run. It is plain JavaScript, so that it starts from the
// sources and from dist/ alike.
import { randomUUID } from 'node:crypto';
import { parentPort } from 'node:worker_threads';

const modules = new Map();

async function runHandler({ url, spec, event, deadline }) {
  if (!modules.has(url)) modules.set(url, await import(url));
  const handler = modules.get(url)[spec.handler];
  if (typeof handler !== 'function') throw new Error(`${spec.bundle} does not export a function ${spec.handler}`);
  const result = await handler(JSON.parse(event), {
    awsRequestId: randomUUID(),
    functionName: spec.name,
    functionVersion: '$LATEST',
    memoryLimitInMB: String(spec.memoryMb),
    getRemainingTimeInMillis: () => Math.max(0, deadline - Date.now()),
  });
  return JSON.stringify(result) ?? 'null';
}

async function replyTo(call) {
  try {
    return { id: call.id, result: await runHandler(call) };
  } catch (thrown) {
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    return { id: call.id, message: String(error.message), stack: String(error.stack) };
  }
}

if (parentPort) {
  parentPort.on('message', async (call) => parentPort.postMessage(await replyTo(call)));
} else {
  // An orderly exit would wait for DuckDB's running queries.
  const exitNow = () => process.kill(process.pid, 'SIGKILL');
  process.on('message', async (call) => process.send(await replyTo(call), (error) => error && exitNow()));
  process.on('disconnect', exitNow);
  process.on('uncaughtException', (error) => process.send({ crash: String(error?.stack ?? error) }, exitNow));
  // Ctrl-C reaches the whole process group. It is ignored here, so that the parent can let the calls in flight finish.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
}

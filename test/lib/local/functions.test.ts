import os from 'node:os';
import { expect, onTestFinished, test, vi } from 'vitest';
import { buildFunctionEnvironment } from '../../../lib/local/environment.ts';
import { LOCAL_SETTINGS } from '../../../lib/local/services/provisioning.ts';
import { startFakeFunctions } from './fake-functions.ts';

const SOURCE = `
import { threadId } from 'node:worker_threads';
const events = [];
export const Echo = async (event) => event;
export const Dated = async (event) => ({ given: typeof event.at, at: new Date(0), gone: undefined });
export const Silent = async () => {};
export const Text = async ({ length }) => 'x'.repeat(length);
export const Context = async (_, context) => ({ ...context, left: context.getRemainingTimeInMillis() });
export const Environment = async () => process.env;
export const Thread = async () => threadId;
export const Throw = async () => { throw new RangeError('Out of range'); };
export const Hang = () => new Promise(() => {});
export const Spin = async () => { for (;;); };
export const Crash = () => new Promise(() => setImmediate(() => { throw new Error('Stray slg_${'a'.repeat(72)}'); }));
export const Exit = async () => process.exit(3);
export const Held = ({ channel }) => new Promise((resolve) => {
  const line = new BroadcastChannel(channel);
  line.onmessage = () => resolve('released');
  line.postMessage('holding');
});
export const Job = async (event) => { events.push(event); };
export const Events = async () => events;
`;

function start(options?: Parameters<typeof startFakeFunctions>[1]) {
  const functions = startFakeFunctions(SOURCE, options);
  onTestFinished(() => functions.close());
  return functions;
}

/** A call that is in flight until it is released. */
async function hold({ invoke }: ReturnType<typeof start>) {
  const line = new BroadcastChannel(crypto.randomUUID());
  onTestFinished(() => line.close());
  const holding = new Promise((resolve) => line.addEventListener('message', resolve));
  const result = invoke('Held', { channel: line.name });
  await holding;
  return { result, release: () => line.postMessage('go') };
}

function errorOutput() {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.join('\n');
}

test('events and results cross as JSON', async () => {
  const { invoke } = start();
  expect(await invoke('Dated', { at: new Date() })).toStrictEqual({ given: 'string', at: '1970-01-01T00:00:00.000Z' });
  expect(await invoke('Silent', {})).toBeNull();
});

test('calls made at once each get their own result, from one thread', async () => {
  const { invoke } = start();
  const numbers = Array.from({ length: 200 }, (_, n) => n);
  expect(await Promise.all(numbers.map((n) => invoke('Echo', n)))).toEqual(numbers);
  expect(new Set(await Promise.all(numbers.map(() => invoke('Thread', {})))).size).toBe(1);
});

test("the context names the function and counts down from the function's own time-out", async () => {
  const context = await start({ timeouts: { Context: 600 } }).invoke('Context', {});
  expect(context).toMatchObject({
    functionName: 'Context',
    memoryLimitInMB: '128',
    awsRequestId: expect.stringMatching(/^[0-9a-f-]{36}$/),
    left: expect.toSatisfy((ms: number) => ms > 500_000 && ms <= 600_000),
  });
});

test("functions see the operator's variables, except those of AWS", async () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('AWS_PROFILE', 'production').stubEnv('AWS_SESSION_TOKEN', 'theirs').stubEnv('AWS_REGION', 'eu-west-1');
  vi.stubEnv('CRM_HOST', 'crm.example').stubEnv('SLUICEGATE_CONTROL_TABLE', 'theirs');
  vi.stubEnv('NODE_OPTIONS', '--max-old-space-size=2048 --title=mine');
  const credentials = { accessKeyId: 'dummy', secretAccessKey: 'dummy' };
  const connection = { endpoint: 'http://127.0.0.1:1', region: 'us-east-1', credentials };
  const seen = await start({ environment: buildFunctionEnvironment(connection, LOCAL_SETTINGS) }).invoke(
    'Environment',
    {},
  );
  expect(seen).toMatchObject({
    CRM_HOST: 'crm.example',
    SLUICEGATE_CONTROL_TABLE: 'sluicegate-control',
    AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'dummy',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: os.devNull,
    AWS_SHARED_CREDENTIALS_FILE: os.devNull,
  });
  expect(seen).not.toHaveProperty('AWS_PROFILE');
  expect(seen).not.toHaveProperty('AWS_SESSION_TOKEN');
});

test("a handler's error comes back with its message and stack, and the thread lives on", async () => {
  const { invoke } = start();
  const thread = await invoke('Thread', {});
  const error = { failure: 'threw', message: 'Out of range', stack: expect.stringContaining('index.mjs') };
  await expect(invoke('Throw', {})).rejects.toMatchObject(error);
  await expect(invoke('Nothing', {})).rejects.toThrow('There is no function Nothing');
  expect(await invoke('Thread', {})).toBe(thread);
});

test('a bundle that fails to load fails its calls with the reason', async () => {
  const { invoke, close } = startFakeFunctions("throw new Error('No settings'); export const Broken = 1;");
  onTestFinished(close);
  await expect(invoke('Broken', {})).rejects.toThrow('No settings');
});

test('an event or a result may be 6 MB of JSON, and not a byte more', async () => {
  const { invoke } = start();
  const most = 6_291_456 - '""'.length;
  expect(await invoke('Silent', 'x'.repeat(most))).toBeNull();
  await expect(invoke('Silent', `${'x'.repeat(most - 1)}é`)).rejects.toMatchObject({ failure: 'event-too-large' });
  expect(await invoke('Text', { length: most })).toHaveLength(most);
  await expect(invoke('Text', { length: most + 1 })).rejects.toMatchObject({ failure: 'result-too-large' });
});

test.each(['Crash', 'Exit'])('%s fails the calls in flight, and the next call gets a new thread', async (name) => {
  errorOutput();
  const { invoke } = start();
  const calls = await Promise.allSettled([invoke('Hang', {}), invoke(name, {})]);
  expect(calls).toMatchObject([{ reason: { failure: 'crashed' } }, { reason: { failure: 'crashed' } }]);
  expect(await invoke('Echo', 'again')).toBe('again');
});

test('a crash is reported, with keys masked', async () => {
  const output = errorOutput();
  await expect(start().invoke('Crash', {})).rejects.toThrow();
  expect(output()).toContain('Stray [masked]');
});

test('a function that never yields is stopped at its time-out', async () => {
  const { invoke } = start({ timeouts: { Spin: 0.1 } });
  await invoke('Echo', 'warm');
  await expect(invoke('Spin', {})).rejects.toMatchObject({ failure: 'timed-out' });
  expect(await invoke('Echo', 'again')).toBe('again');
});

test("one call's time-out spares the others in flight", async () => {
  const functions = start({ timeouts: { Hang: 0.05 } });
  const { result, release } = await hold(functions);
  await expect(functions.invoke('Hang', {})).rejects.toThrow('Hang timed out');
  release();
  expect(await result).toBe('released');
});

test('close refuses new calls and lets those in flight finish', async () => {
  const functions = start();
  const { result, release } = await hold(functions);
  const closed = functions.close();
  await expect(functions.invoke('Echo', {})).rejects.toThrow('stopped');
  release();
  expect(await result).toBe('released');
  await closed;
});

test('a schedule runs soon after the start and then at its rate, until close', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { invoke, close } = start({ schedules: [{ function: 'Job', everyMinutes: 5 }], timeouts: { Job: 900 } });
  await invoke('Echo', 'warm');
  vi.advanceTimersByTime(5000);
  expect(await invoke('Events', {})).toMatchObject([{ source: 'aws.events', 'detail-type': 'Scheduled Event' }]);
  vi.advanceTimersByTime(10 * 60_000);
  expect(await invoke('Events', {})).toHaveLength(3);
  await close();
  expect(vi.getTimerCount()).toBe(0);
});

test('a job that fails is reported', async () => {
  const output = errorOutput();
  start({ schedules: [{ function: 'Throw', everyMinutes: 1 }] });
  await expect.poll(output, { timeout: 30_000 }).toContain('The job Throw failed: RangeError: Out of range');
});

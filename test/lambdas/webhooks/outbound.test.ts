import { isIP } from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { ALLOW_LOOPBACK_VARIABLE, SETTINGS } from '../../../lambdas/aws/settings.ts';
import { type Network, sendOutbound, systemNetwork } from '../../../lambdas/webhooks/outbound.ts';
import { type Behaviour, startReceiver } from '../../support/receiver.ts';

const post = (url: string, timeoutMs = 20_000) => ({ url, headers: {}, body: '{}', timeoutMs });
const listed = (addresses: string[]) => addresses.map((address) => ({ address, family: isIP(address) }));

/** Gives each answer in turn, and connects to nothing. */
function stub(allowsLoopback: boolean, ...answers: string[][]) {
  return {
    allowsLoopback,
    resolve: vi.fn<Network['resolve']>(async () => listed(answers.shift() ?? [])),
    exchange: vi.fn<Network['exchange']>(async () => ({ status: 200, retryAfter: undefined })),
  };
}

async function expectRefused(url: string, network: ReturnType<typeof stub>) {
  expect(await sendOutbound(post(url), network)).toMatchObject({ code: 'ADDRESS_NOT_ALLOWED' });
  expect(network.exchange).not.toHaveBeenCalled();
}

const PUBLIC = '93.184.215.14';
const PRIVATE = [
  ...['0.0.0.0', '10.1.2.3', '100.64.0.1', '169.254.169.254', '172.31.255.255', '192.168.0.1', '198.19.0.1'],
  ...['224.0.0.1', '255.255.255.255', '::', 'fe80::1', 'fd00:ec2::254', 'ff02::1', '::ffff:127.0.0.1', '::ffff:a00:1'],
  ...['::127.0.0.1', '64:ff9b::7f00:1', '64:ff9b:1::a00:1', '2002:7f00:1::1', '2001:0:4136:e378::1'],
];

describe('the address guard, with a stub resolver and transport', () => {
  test.each(PRIVATE)('%s is refused in a URL and behind a name, even where loopback is allowed', async (address) => {
    for (const allowsLoopback of [false, true]) {
      await expectRefused(`https://${isIP(address) === 6 ? `[${address}]` : address}/`, stub(allowsLoopback));
      await expectRefused('https://hooks.example/', stub(allowsLoopback, [PUBLIC, address]));
    }
  });

  test.each(['127.0.0.1', '127.1', '2130706433', '0x7f000001', '0177.0.0.1', '①②⑦.0.0.1', '%31%32%37.0.0.1', '[::1]'])(
    'loopback spelt %s is refused, unless it is allowed',
    async (host) => {
      await expectRefused(`https://${host}/`, stub(false));
      expect(await sendOutbound(post(`http://${host}/`), stub(true))).toMatchObject({ status: 200 });
    },
  );

  test('names that lead to loopback or nowhere, plain HTTP and other schemes are refused', async () => {
    for (const url of [
      'https://LOCALHOST./',
      'https://a.localhost/',
      'http://hooks.example/',
      'ftp://hooks.example/',
    ]) {
      await expectRefused(url, stub(false, [PUBLIC]));
    }
    for (const answer of [['127.0.0.1'], ['fe80::1%eth0'], []]) {
      await expectRefused('https://hooks.example/', stub(false, answer));
    }
    await expectRefused('http://hooks.example/', stub(true, [PUBLIC]));
    await expectRefused('http://localhost/', stub(true, [PUBLIC]));
  });

  test('each attempt looks the name up once, and connects to what it checked', async () => {
    const network = stub(false, [PUBLIC, '2606:2800:21f::1'], ['10.0.0.1']);
    expect(await sendOutbound(post('https://hooks.example/'), network)).toMatchObject({ status: 200 });
    expect(await sendOutbound(post('https://hooks.example/'), network)).toMatchObject({ code: 'ADDRESS_NOT_ALLOWED' });
    expect(network.exchange.mock.calls.map(([, addresses]) => addresses)).toEqual([
      listed([PUBLIC, '2606:2800:21f::1']),
    ]);
  });

  test('a lookup that never ends is cut off', async () => {
    const network = { ...stub(false), resolve: () => new Promise<never>(() => {}) };
    expect(await sendOutbound(post('https://hooks.example/', 10), network)).toMatchObject({ code: 'TIMEOUT' });
  });

  test('loopback is shut without its variable, which is not one that a stack gives', () => {
    expect(Object.values(SETTINGS)).not.toContain(ALLOW_LOOPBACK_VARIABLE);
    expect(systemNetwork.allowsLoopback).toBe(false);
  });
});

describe('the transport, against servers of its own', () => {
  const network = {
    allowsLoopback: true,
    resolve: async () => listed(['127.0.0.1']),
    exchange: systemNetwork.exchange,
  };
  const against = async (behave: Behaviour, timeoutMs?: number) =>
    sendOutbound(post((await startReceiver(behave)).url, timeoutMs), network);
  const forEver = (response: Parameters<Behaviour>[0], write: () => unknown) => {
    const timer = setInterval(write, 5);
    response.on('close', () => clearInterval(timer));
  };

  test('goes to the checked address, under the name in the URL', async () => {
    const { port, received } = await startReceiver();
    expect(await sendOutbound(post(`http://pinned.localhost:${port}/`), network)).toMatchObject({ status: 200 });
    expect(received[0].headers.host).toBe(`pinned.localhost:${port}`);
  });

  test('does not follow a redirect', async () => {
    const elsewhere = await startReceiver();
    expect(await against((response) => response.writeHead(307, { location: elsewhere.url }).end())).toMatchObject({
      status: 307,
    });
    expect(elsewhere.received).toEqual([]);
  });

  test.each([1, 50_000])('hangs up on a body that never ends, at %i bytes a time', async (bytes) => {
    const answer = await against((response) => forEver(response, () => response.write('x'.repeat(bytes))));
    expect(answer).toMatchObject({ status: 200 });
  });

  test('gives up on silence, and on talk that never comes to a status', async () => {
    expect(await against(() => {}, 100)).toMatchObject({ code: 'TIMEOUT' });
    const stalls: Behaviour = (response) => forEver(response, () => response.writeProcessing());
    expect(await against(stalls, 100)).toMatchObject({ code: 'TIMEOUT' });
  });

  test('reports a broken connection, a switch of protocol, and a server that does not speak TLS', async () => {
    const upgrades: Behaviour = (response) => response.writeHead(101, { connection: 'upgrade', upgrade: 'x' }).end();
    const plain = (await startReceiver()).url.replace('http:', 'https:');
    const outcomes = [against((response) => response.destroy()), against(upgrades), sendOutbound(post(plain), network)];
    for (const outcome of await Promise.all(outcomes)) expect(outcome).toMatchObject({ code: 'CONNECTION_FAILED' });
  });
});

import { createHash, generateKeyPairSync, verify as verifySignature } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { S3Client } from '@aws-sdk/client-s3';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { objectsIn } from '../../../lib/local/services/account.ts';
import { DAY, digest, emptyLog, HEAD, HOUR, pass } from './log.ts';

// So that a backlog needs few files.
vi.mock('../../../../lambdas/audit/chain/digest.ts', async (real) => ({
  ...(await real<object>()),
  MAX_DIGEST_FILES: 20,
}));

const { local, logFile, digestFile, timeline, write, deliver, seal, hours, audit, verify } = emptyLog();

const INTACT = { code: 0, ok: true, status: 'intact', problems: [] };
const failed = (...problems: string[]) => ({ code: 1, ok: false, status: 'failed', problems: problems.sort() });
const linesOf = (sequence: number) => fs.readFileSync(digestFile(digest(sequence)), 'utf8').split(/(?<=\n)/);
const keysIn = (sequence: number) => JSON.parse(linesOf(sequence)[0]).files.map(({ key }) => key);
const sha256 = (data: string | Buffer) => createHash('sha256').update(data).digest('hex');

describe('an untouched log', () => {
  it('has no digest while it is young, and that is no failure', async () => {
    deliver();
    const files = { checked: 0, pending: 1 };
    expect(await verify('--max-age-hours', '3')).toMatchObject({ code: 0, status: 'no_digest_yet', files });
    expect(await audit('verify')).toEqual({ code: 0, text: expect.stringContaining('no digest yet') });
  });

  it("verifies with Firehose's own files, those that it could not place included", async () => {
    vi.useRealTimers();
    await local.account.log({});
    await local.account.put(local.services.settings.logStream, ['not JSON\n']);
    await local.account.put(local.services.gatewayLogStream, ['{}\n']);
    await local.account.query('SELECT 1');
    await seal();
    expect(keysIn(1).sort()).toEqual(objectsIn(local.stateDir));
    expect(await verify()).toMatchObject({ ...INTACT, files: { checked: 3, pending: 0 } });
  });

  it('has digests that can be checked by the documented steps alone', async () => {
    const [, key] = await hours(2, '400');
    const [line, trailer] = linesOf(2);
    expect(JSON.parse(line)).toEqual({
      format: 1,
      sequence: 2,
      signed_at: '2026-03-10T10:00:00.000Z',
      from: '2026-03-10T09:00:00.000Z',
      to: '2026-03-10T10:00:00.000Z',
      previous_sha256: sha256(linesOf(1)[0]),
      retention_days: 400,
      files: [{ key, sha256: sha256(fs.readFileSync(logFile(key))), delivered_at: '2026-03-10T09:00:00.000Z' }],
    });
    const signature = Buffer.from(JSON.parse(trailer).signature, 'base64');
    const { text: pem } = await audit('public-key');
    expect(verifySignature('sha256', Buffer.from(`sluicegate-digest:${sha256(line)}`), pem, signature)).toBe(true);
  });
});

describe('the job', () => {
  it('signs a quiet hour, and not a second run in it', async () => {
    await seal();
    pass(HOUR);
    await seal();
    await seal();
    expect(await verify()).toMatchObject({ ...INTACT, digests: 2 });
  });

  it('catches up after months off, with the rows that waited meanwhile', async () => {
    await hours(1);
    const made = Date.now();
    const lastBefore = deliver();
    pass(90 * DAY);
    expect(await verify()).toMatchObject({ ...INTACT, files: { pending: 1 } });
    const waited = deliver({ made });
    await seal();
    expect(keysIn(2)).toEqual([lastBefore, waited]);
    expect(await verify()).toMatchObject({ ...INTACT, notices: [`late_file ${waited}`, `sealed_late ${digest(2)}`] });
  });

  it('seals a file once, also one that appears with a time that the last digest has passed', async () => {
    const early = deliver();
    pass(60_000);
    await seal();
    const slow = deliver({ at: Date.now() - 120_000 });
    expect(await verify()).toMatchObject({ ...INTACT, files: { pending: 1 } });
    for (let run = 0; run < 2; run++) {
      pass(60_000);
      await seal();
    }
    expect([keysIn(1), keysIn(2)]).toEqual([[early], [slow]]);
    expect(await verify()).toMatchObject({ ...INTACT, digests: 2 });
  });

  it('neither lists nor reads old history', async () => {
    for (let day = 100; day < 110; day++) deliver({ at: Date.now() - day * DAY });
    await hours(4);
    const fresh = deliver();
    pass(HOUR);
    const send = vi.spyOn(S3Client.prototype, 'send');
    onTestFinished(() => send.mockRestore());
    await seal();
    const listed = send.mock.settledResults.flatMap(({ value }) => value?.Contents ?? []);
    expect(listed).toHaveLength(5);
    const touched = send.mock.calls.flatMap(([{ input }]) => ('Key' in input ? input.Key : []));
    expect(touched).toEqual([digest(4), digest(3), fresh, digest(5)]);
  });

  it('splits a backlog, and goes on where a run ran out of time', async () => {
    const start = Date.now() - HOUR;
    // All at one instant, so that the cut falls among equal times.
    for (let file = 0; file < 21; file++) deliver({ at: start });
    await seal('forever', 0);
    expect(keysIn(1)).toHaveLength(20);
    expect(fs.existsSync(digestFile(digest(2)))).toBe(false);
    await seal();
    expect([...keysIn(1), ...keysIn(2)].sort()).toEqual(objectsIn(local.stateDir));
  });

  it('does not fork when runs overlap', async () => {
    await hours(1);
    const key = deliver();
    pass(HOUR);
    await Promise.all([seal(), seal(), seal(), seal()]);
    expect(keysIn(2)).toEqual([key]);
    expect(await verify()).toMatchObject({ ...INTACT, digests: 2 });
  });

  it.each(['is behind', 'is lost'])('goes on when the noted end %s, as after a crash', async (state) => {
    await hours(1);
    const before = await timeline().get<object>(HEAD);
    await hours(1);
    await (state === 'is lost' ? timeline().delete(HEAD) : timeline().put(HEAD, before?.value ?? {}));
    expect(await verify()).toMatchObject(INTACT);
    const [key] = await hours(1);
    expect(keysIn(3)).toEqual([key]);
    expect(await verify()).toMatchObject({ ...INTACT, digests: 3 });
  });

  it('does not build on a digest that the key did not sign', async () => {
    await hours(1);
    fs.copyFileSync(digestFile(digest(1)), digestFile(digest(2)));
    await expect(hours(1)).rejects.toThrow(`${digest(2)} is taken`);
    expect(await verify()).toMatchObject(failed(`forged ${digest(2)}`));
  });
});

describe('tampering is named, and later runs of the job do not make it good', () => {
  const cases: Record<string, (keys: string[]) => string[]> = {
    'a changed file': ([key]) => [`changed ${write(key, 'other rows')}`],
    'a changed file that keeps its size and time': ([, key]) => {
      const { mtimeMs } = fs.statSync(logFile(key));
      return [`changed ${write(key, fs.readFileSync(logFile(key)).reverse(), mtimeMs)}`];
    },
    'a removed file': ([, key]) => {
      fs.rmSync(logFile(key));
      return [`removed ${key}`];
    },
    'a file moved to another day': ([key]) => {
      const moved = key.replace('day=2026-03-10', 'day=2026-03-09');
      fs.mkdirSync(path.dirname(logFile(moved)));
      fs.renameSync(logFile(key), logFile(moved));
      return [`removed ${key}`, `inserted ${moved}`];
    },
    'an inserted file with a past time': () => [`inserted ${deliver({ at: Date.now() - 2 * HOUR })}`],
    'an inserted file in a closed day': () => [`inserted ${deliver({ made: Date.now() - 40 * DAY })}`],
    'an inserted file with a name of its own': () => [`inserted ${write('access/day=2026-03-10/extra.gz', '')}`],
    'an inserted file in a folder of its own': () => [`inserted ${deliver({ folder: 'other' })}`],
    'a file changed along with its digest': ([, key]) => {
      const edited = linesOf(2)
        .join('')
        .replace(sha256(fs.readFileSync(logFile(key))), sha256('other rows'));
      fs.writeFileSync(digestFile(digest(2)), edited);
      return [`forged ${digest(2)}`, `unproven ${write(key, 'other rows', fs.statSync(logFile(key)).mtimeMs)}`];
    },
    'a digest removed with its files': ([, key]) => {
      for (const file of [logFile(key), digestFile(digest(2))]) fs.rmSync(file);
      return [`gap ${digest(2)}`];
    },
    'the start of the chain removed': ([first, second]) => {
      for (const sequence of [1, 2]) fs.rmSync(digestFile(digest(sequence)));
      return [`gap ${digest(1)}`, `unproven ${first}`, `unproven ${second}`];
    },
    'a stray file among the digests': () => {
      fs.writeFileSync(digestFile('notes.txt'), '');
      return ['forged notes.txt'];
    },
  };

  it.each(Object.entries(cases))('%s', async (_, tamper) => {
    const problems = tamper(await hours(3));
    expect(await verify()).toMatchObject(failed(...problems));
    await hours(1);
    expect(await verify()).toMatchObject(failed(...problems));
  });

  it.each([[[3]], [[1, 2, 3]]])('the end of the chain removed: %j', async (sequences) => {
    const keys = await hours(3);
    for (const sequence of sequences) fs.rmSync(digestFile(digest(sequence)));
    const unproven = sequences.map((sequence) => `unproven ${keys[sequence - 1]}`);
    expect(await verify()).toMatchObject(failed(`missing_end ${digest(sequences[0])}`, ...unproven));
    await hours(1);
    expect(await verify()).toMatchObject(failed(`gap ${digest(sequences[0])}`, ...unproven));
  });

  it('in text, with the name made safe for a terminal', async () => {
    const [key] = await hours(1);
    fs.appendFileSync(logFile(key), 'x');
    write('access/\u001b[2J', '');
    const { code, text } = await audit('verify');
    expect(code).toBe(1);
    expect(text).toContain(`FAIL changed: ${key}`);
    expect(text).toContain('FAIL inserted: access/\\u001b[2J');
    expect(text).not.toContain('Checkpoint');
  });
});

describe('when the noted end is removed too', () => {
  async function rollBack() {
    const [, key] = await hours(2);
    const { checkpoint } = await verify();
    for (const file of [logFile(key), digestFile(digest(2))]) fs.rmSync(file);
    await timeline().delete(HEAD);
    return `${checkpoint}`;
  }

  it("the chain's age shows it", async () => {
    await rollBack();
    pass(3 * HOUR);
    expect(await verify('--max-age-hours', '3')).toMatchObject(failed(`overdue ${digest(2)}`));
  });

  it('old files without any digest show it', async () => {
    deliver({ at: Date.now() - 4 * HOUR });
    expect(await verify('--max-age-hours', '3')).toMatchObject(failed(`overdue ${digest(1)}`));
  });

  it('a checkpoint shows it, even after the job has signed that number again', async () => {
    const checkpoint = await rollBack();
    expect(await verify('--checkpoint', checkpoint)).toMatchObject(failed(`missing_end ${digest(2)}`));
    await hours(2);
    expect(await verify('--checkpoint', checkpoint)).toMatchObject(failed(`rewritten ${digest(2)}`));
    expect(await verify('--checkpoint', `1:${sha256(linesOf(1)[0])}`)).toMatchObject(INTACT);
  });

  it('a digest of the other branch does not link', async () => {
    await hours(2);
    const original = linesOf(2).join('');
    fs.rmSync(digestFile(digest(2)));
    await timeline().delete(HEAD);
    pass(HOUR);
    await seal();
    await hours(1);
    fs.writeFileSync(digestFile(digest(2)), original);
    expect(await verify()).toMatchObject(failed(`broken_link ${digest(2)}`));
  });
});

describe('a missing file', () => {
  it('has expired once its retention is over, and was removed before', async () => {
    const [key] = await hours(1, '30');
    fs.rmSync(logFile(key));
    pass(30 * DAY - HOUR - 1);
    expect(await verify()).toMatchObject(failed(`removed ${key}`));
    pass(1);
    expect(await verify()).toMatchObject({ ...INTACT, retention_days: 30, files: { expired: 1 } });
  });

  it('was removed if the retention was lengthened in time', async () => {
    const [key] = await hours(1, '30');
    await hours(1, '400');
    pass(40 * DAY);
    fs.rmSync(logFile(key));
    expect(await verify()).toMatchObject(failed(`removed ${key}`));
  });

  it('fails under a shortened retention, also one that was put back, until the auditor accepts the figure', async () => {
    const [key] = await hours(1);
    pass(10 * DAY);
    await seal('7');
    fs.rmSync(logFile(key));
    await hours(1);
    const notices = [`retention_shortened ${digest(2)}`];
    expect(await verify()).toMatchObject({ ...failed(`expired_early ${key}`), notices });
    expect(await verify('--retention-days', '7')).toMatchObject({ ...INTACT, notices });
  });

  it("that was signed under a short retention fails against the auditor's own figure", async () => {
    const [key] = await hours(1, '1');
    pass(2 * DAY);
    fs.rmSync(logFile(key));
    expect((await audit('verify')).text).toContain('Retention   for 1 day');
    expect(await verify('--retention-days', '400')).toMatchObject(failed(`expired_early ${key}`));
  });
});

describe('a pinned key', () => {
  const pinned = (pem: string | Buffer) => {
    const file = path.join(local.stateDir, 'pinned.pem');
    fs.writeFileSync(file, pem);
    return ['--public-key', file];
  };

  it('counts in place of the one that KMS gives', async () => {
    const [key] = await hours(1);
    expect(await verify(...pinned((await audit('public-key')).text))).toMatchObject(INTACT);
    const other = generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ type: 'spki', format: 'pem' });
    expect(await verify(...pinned(other))).toMatchObject(failed(`forged ${digest(1)}`, `unproven ${key}`));
  });

  it('or any other option that makes no sense is refused', async () => {
    await expect(verify(...pinned('hello'))).rejects.toThrow('P-256 public key');
    await expect(verify('--checkpoint', '7')).rejects.toThrow('NUMBER:SHA256');
    await expect(verify('--retention-days', '0')).rejects.toThrow('whole number');
  });
});

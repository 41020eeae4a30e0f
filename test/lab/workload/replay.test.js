import test from 'ava';
import { cliPath, Program, runCli } from '../../harness/program.js';
import { eventually } from '../../harness/poll.js';
import { startRedis } from '../../harness/redis.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { bulk, startFakeServer } from './fake-server.js';
import { contendedTrace, traceFile } from './trace-file.js';

const HEADER = 'time,op,key,size';

async function replay(t, { socketDir }, lines, args = [], options = {}) {
  const command = ['replay', traceFile(t, lines), '--socket-dir', socketDir, '--json', ...args];
  const result = await runCli(command, options);
  return { ...result, report: result.stdout === '' ? undefined : JSON.parse(result.stdout) };
}

test('replays contended keys with no mismatch, and leaves other keys alone', async (t) => {
  const redis = await startRedis(t);
  const client = await connectResp(t, redis);
  await client.call('SET', 'mine', 'kept');
  const { code, report } = await replay(t, redis, contendedTrace(2000));
  t.is(code, 0);
  t.like(report, { requests: 2000, errors: 0, mismatches: 0, unchecked: 0 });
  t.deepEqual(await client.scanAll(), ['mine']);
});

test('preloads only keys that are read first, and scales sizes', async (t) => {
  const lines = [HEADER, '2,get,new,9', '1,put,new,1000', '0,get,old,500', '3,del,new,'];
  lines.push('4,get,new,9', '5,put,tiny,1');
  const { report } = await replay(t, await startRedis(t), lines, ['--scale', '0.1']);
  t.like(report, { requests: 6, preloaded: 1, absent: 1, mismatches: 0 });
  t.like(report, { bytesRead: 150, bytesWritten: 101, peakStoredBytes: 150 });
});

test('shortens lifetimes as much as pauses', async (t) => {
  const lines = [`${HEADER},ttl`, '0,put,k,8,10', '500,get,k,8,'];
  const server = await startFakeServer(t);
  await replay(t, server, lines, ['--speed', '1000']);
  t.deepEqual(server.commands.find(([name]) => name === 'SET').slice(3), ['PX', '10']);
});

const OVERWRITE = [HEADER, '0,put,k,100000', '1,put,k,100000', '2,get,k,100000'];

function flipLastByte(value) {
  return value.slice(0, -1) + String.fromCharCode(value.charCodeAt(value.length - 1) ^ 1);
}

const FAULTS = {
  'one changed bit': [{ GET: (values, key) => bulk(flipLastByte(values.get(key))) }, /other bytes/],
  'a short value': [{ GET: (values, key) => bulk(values.get(key).slice(0, -1)) }, /99999 bytes/],
  'a lost value': [{ GET: () => bulk(undefined) }, /is missing/],
  'a stale value': [
    {
      SET(values, key, value) {
        if (!values.has(key)) values.set(key, value);
        return '+OK\r\n';
      },
    },
    /other bytes/,
  ],
  "another key's value": [
    { GET: (values) => bulk([...values.values()][0]) },
    /other bytes/,
    [HEADER, '0,put,a,16', '1,put,b,16', '2,get,b,16'],
  ],
  'a deleted value': [
    { DEL: () => ':1\r\n' },
    /after it was deleted/,
    [HEADER, '0,put,k,16', '1,del,k,', '2,get,k,16'],
  ],
};

for (const [fault, [commands, problem, lines = OVERWRITE]] of Object.entries(FAULTS)) {
  test(`reports ${fault} as a mismatch`, async (t) => {
    const { code, report, stderr } = await replay(t, await startFakeServer(t, commands), lines);
    t.is(code, 1);
    t.like(report, { mismatches: 1, errors: 0 });
    t.regex(stderr, problem);
  });
}

test('counts a refused write as an error, and says how much room the trace needs', async (t) => {
  const server = await startFakeServer(t, { SET: () => '-OOM the pool is full\r\n' });
  const { code, report, stderr } = await replay(t, server, [HEADER, '0,put,k,2048', '1,get,k,1']);
  t.is(code, 1);
  t.like(report, { errors: 1, mismatches: 0, unchecked: 1 });
  t.regex(stderr, /OOM the pool is full[^]*up to 2 KiB at once.*--scale/);
});

test("sends the trace's function and class", async (t) => {
  const server = await startFakeServer(t);
  const lines = [`${HEADER},function,class`, '0,put,k,1,etl/load,batch'];
  await replay(t, server, lines, [], { env: { NEARSTORE_TOKEN: 'secret' } });
  const sent = server.commands.map((words) => words.join(' '));
  t.true(sent.includes('AUTH etl/load secret'));
  t.true(sent.includes('NEARSTORE CLASS batch'));
});

test('fails when the server hangs up', async (t) => {
  const server = await startFakeServer(t, { GET: () => undefined });
  const { code, stderr } = await replay(t, server, OVERWRITE);
  t.is(code, 1);
  t.regex(stderr, /lost .*resp\.sock/);
});

test('says what to do when nothing listens', async (t) => {
  const { code, stderr } = await replay(t, { socketDir: scratchDir(t) }, OVERWRITE);
  t.is(code, 1);
  t.regex(stderr, /nothing listens there/);
});

test('deletes its keys when it is interrupted', async (t) => {
  const redis = await startRedis(t);
  const client = await connectResp(t, redis);
  const file = traceFile(t, [HEADER, '0,put,k,8', '100,get,k,8']);
  const args = ['replay', file, '--socket-dir', redis.socketDir, '--speed', '1'];
  const program = new Program(process.execPath, [cliPath, ...args]);
  t.teardown(() => program.end('SIGKILL'));
  await eventually('the key is written', () => client.call('DBSIZE'));
  t.like(await program.end('SIGINT'), { code: 1 });
  t.is(await client.call('DBSIZE'), 0);
});

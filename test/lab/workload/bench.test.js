import test from 'ava';
import { runCli } from '../../harness/program.js';
import { startRedis } from '../../harness/redis.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startFakeServer } from './fake-server.js';

function bench({ respSocket }, args, options) {
  const brief = ['--seconds', '0.2', '--keys', '200'];
  return runCli(['bench', '--socket', respSocket, ...brief, ...args], options);
}

test('runs every workload with no miss, and leaves other keys alone', async (t) => {
  const redis = await startRedis(t);
  const client = await connectResp(t, redis);
  await client.call('SET', 'mine', 'kept');
  const { code, stdout } = await bench(redis, ['--json']);
  t.is(code, 0);
  const { results } = JSON.parse(stdout);
  t.deepEqual(
    results.map(({ name, errors, misses }) => [name, errors, misses]),
    ['a', 'b', 'c', 'd', 'f', 'mixed interactive', 'mixed batch'].map((name) => [name, 0, 0]),
  );
  t.deepEqual(await client.scanAll(), ['mine']);
});

test('authenticates, and says so when it lacks a credential', async (t) => {
  const redis = await startRedis(t, { args: ['--requirepass', 'secret'] });
  t.regex((await bench(redis, ['c'])).stderr, /needs a credential/);
  const { code, stdout } = await bench(redis, ['c'], { env: { NEARSTORE_TOKEN: 'secret' } });
  t.is(code, 0);
  t.regex(stdout, /^Workload .*\nc /);
});

test("fails with the server's words when requests are refused", async (t) => {
  const server = await startFakeServer(t, { GET: () => '-IOERR damaged\r\n' });
  const { code, stderr } = await bench(server, ['c']);
  t.is(code, 1);
  t.regex(stderr, /IOERR damaged/);
});

test('refuses bad options, naming the cause', async (t) => {
  const server = await startFakeServer(t);
  for (const [args, cause] of [
    [['e'], /Allowed choices are a, b/],
    [['--seconds', '1e9'], /--seconds.*at most 86400/],
    [['--pipeline', '0'], /--pipeline.*from 1 to 4096/],
    [['--value-size', 'big'], /"big" is not a size/],
  ]) {
    const { code, stderr } = await bench(server, args);
    t.is(code, 1);
    t.regex(stderr, cause);
  }
  t.deepEqual(server.commands, []);
});

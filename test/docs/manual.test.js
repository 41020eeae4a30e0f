import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Redis } from 'ioredis';
import { projectFiles } from '../../scripts/linting/project-files.js';
import { eventually } from '../harness/poll.js';
import { projectRoot } from '../harness/program.js';
import { shareSidecar } from '../harness/shared-sidecar.js';

const MAX_WORDS = 25_000;

shareSidecar(test);

function read(page) {
  return fs.readFileSync(path.join(projectRoot, page), 'utf8');
}

function connect(t) {
  const client = new Redis({ path: t.context.sidecar.redisSocket });
  t.teardown(() => client.disconnect());
  return client;
}

/** The commands in the first table under a heading of the Redis page. */
function commandsUnder(heading) {
  const [table] = read('docs/use/redis.md')
    .split(`\n## ${heading}\n`)[1]
    .match(/(^\|.*\n)+/m);
  const withoutSubcommands = table.replaceAll(/`(CLIENT|CONFIG) [^`]*`/g, '`$1`');
  return withoutSubcommands.match(/`[^`]+`/g).flatMap((code) => code.slice(1, -1).split(' '));
}

test('use and operate together stay short', (t) => {
  const text = ['docs/use', 'docs/operate'].flatMap((folder) => projectFiles(folder)).map(read);
  const words = text.join('\n').match(/\S+/g).length;
  t.true(words < MAX_WORDS, `they have ${words} words`);
});

test('the listed commands exist, and those listed as missing do not', async (t) => {
  const known = (await connect(t).command()).map(([name]) => name.toUpperCase());
  t.deepEqual(
    commandsUnder('Commands').filter((name) => !known.includes(name)),
    [],
  );
  t.deepEqual(
    commandsUnder('Missing commands').filter((name) => known.includes(name)),
    [],
  );
});

test('the lock for Redis clients has one holder, who alone can release it', async (t) => {
  const client = connect(t);
  const [take, release] = read('docs/use/locks.md')
    .match(/^SET .*/gm)
    .map((line) => (holder) => {
      const words = line.replace('HOLDER', holder).split(' ');
      return client.call(...words.map((word) => (word === '""' ? '' : word)));
    });
  t.is(await take('first'), 'OK');
  t.is(await take('second'), null);
  t.is(await release('second'), null);
  t.is(await release('first'), 'OK');
  t.true((await client.pttl('lock/checkout')) <= 1);
  await eventually('the lock is free', async () => (await take('second')) === 'OK');
});

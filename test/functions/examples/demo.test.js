import fs from 'node:fs';
import test from 'ava';
import { eventually } from '../../harness/poll.js';
import { Program } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';

function startDemo(t, ...args) {
  const tempDir = scratchDir(t);
  const demo = new Program(process.execPath, ['functions/examples/demo/main.js', ...args], {
    env: { TMPDIR: tempDir },
  });
  t.teardown(() => demo.end('SIGTERM'));
  return { demo, tempDir };
}

test.serial('the demo runs every example, measures both ways, and cleans up', async (t) => {
  const { demo, tempDir } = startDemo(t, '--seconds', '1');
  t.is((await demo.exited).code, 0, demo.output);
  t.regex(demo.stdout, /60 views in one session, 10 refused/);
  t.regex(demo.stdout, /after 3 games, grace 420, ada 310, edsger 250/);
  t.regex(demo.stdout, /sorted 200000 records/);
  t.regex(demo.stdout, /^Visits +200 +200$/m);
  t.regex(demo.stdout, /^Interactive lane p99, median.* \d+ +\d+$/m);
  t.regex(demo.stdout, /^Batch lane \(MB\/s\) +0 +\d+$/m);
  t.deepEqual(fs.readdirSync(tempDir), []);
});

test.serial('an interrupted demo ends its processes and cleans up', async (t) => {
  const { demo, tempDir } = startDemo(t);
  await eventually('it measures', () => demo.stdout.includes('Measuring') || !demo.isRunning);
  const children = fs.readFileSync(`/proc/${demo.pid}/task/${demo.pid}/children`, 'utf8');
  const pids = children.trim().split(' ');
  t.true(pids.length > 1);
  t.is((await demo.end('SIGINT')).code, 1);
  t.deepEqual(
    pids.filter((pid) => fs.existsSync(`/proc/${pid}`)),
    [],
  );
  t.deepEqual(fs.readdirSync(tempDir), []);
});

test.serial('the demo refuses a length that is out of bounds', async (t) => {
  const { demo } = startDemo(t, '--seconds', '0');
  t.is((await demo.exited).code, 1);
  t.regex(demo.stderr, /a whole number from 1 to 120/);
});

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { openPolicy } from '../../../dist/sidecar/control/controller/open-policy.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import {
  readTransitions,
  writeTransitions,
} from '../../../dist/sidecar/lab/training/records/transition-file.js';
import { eventually } from '../../harness/poll.js';
import { cliPath, Program, runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { startMockAdmin } from './mock-admin.js';
import { simulateSteps, simulateTransitions } from './random-node.js';

const QUICK = ['train', '--policy', 'linear-q', '--effort', '0.01'];

test('the same seed gives the same bytes', async (t) => {
  const cwd = scratchDir(t);
  const { stdout } = await runCli([...QUICK, '--seed', '8'], { cwd });
  await runCli([...QUICK, '--seed', '8', '--scenario', 'default', '--output', 'same'], { cwd });
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
  t.regex(stdout, /Action \(-1, \+1\) degree \d[^]*Wrote pools-linear-q\.json/);
  t.is(read('same'), read('pools-linear-q.json'));
  t.is(fs.readdirSync(cwd).length, 2);
});

test('adds live transitions to saved ones, and fits a model that can be opened', async (t) => {
  const cwd = scratchDir(t);
  const saved = path.join(cwd, 'steps.jsonl');
  await writeTransitions(saved, simulateTransitions(200));
  const { url } = await startMockAdmin(t, simulateSteps(5));
  const sources = ['--admin', url, '--steps', '3', '--transitions', saved];
  const { code, output } = await runCli([...QUICK, ...sources, '--save-transitions', saved], {
    cwd,
  });
  t.is(code, 0, output);
  t.regex(output, /Fitted to 203 of 203 recorded transitions/);
  t.is((await readTransitions(saved)).length, 203);
  const modelFile = path.join(cwd, 'pools-linear-q.json');
  await t.notThrowsAsync(openPolicy({ name: 'linear-q', modelFile }, new Random(1)));
});

test('Ctrl-C keeps what was collected, and writes no model', async (t) => {
  const cwd = scratchDir(t);
  const admin = await startMockAdmin(t, simulateSteps(3));
  const args = ['train', '--admin', admin.url, '--save-transitions', 'kept'];
  const program = new Program(process.execPath, [cliPath, ...args], { cwd });
  await eventually('all the steps were taken', () => admin.polls > 3);
  t.like(await program.end('SIGINT'), { code: 1 });
  t.is(program.output, 'Saved 2 transitions to kept.\nnearstore: interrupted\n');
  t.deepEqual(fs.readdirSync(cwd), ['kept']);
  t.is((await readTransitions(path.join(cwd, 'kept'))).length, 2);
});

test('an output that cannot be written is refused before any collecting', async (t) => {
  const admin = await startMockAdmin(t, simulateSteps(3));
  const args = ['train', '--admin', admin.url, '--output', 'absent/model.json'];
  const { code, stderr } = await runCli(args, { cwd: scratchDir(t) });
  t.is(code, 1);
  t.is(stderr, 'nearstore: cannot write absent/model.json: no such file or directory\n');
  t.is(admin.polls, 0);
});

for (const [args, message] of [
  ['--output .', /cannot write \.: it is a directory/],
  [
    '--admin http://me:hunter2@127.0.0.1:1',
    /^nearstore: --admin: the URL takes no user name[^2]*$/,
  ],
  ['--steps 5', /--steps needs --admin/],
  ['--save-transitions x', /needs --admin or --transitions/],
  ['--transitions x --output ./x', /the model would overwrite/],
  ['--scenario absent.yaml', /absent\.yaml: no such file/],
]) {
  test(`refuses ${args}`, async (t) => {
    const cwd = scratchDir(t);
    const { code, stderr } = await runCli(['train', ...args.split(' ')], { cwd });
    t.is(code, 1);
    t.regex(stderr, message);
    t.deepEqual(fs.readdirSync(cwd), []);
  });
}

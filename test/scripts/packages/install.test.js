// One project outside the checkout installs nearstore from a tarball, and then from git.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { eventually } from '../../harness/poll.js';
import { projectRoot, runProgram } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { borrowingCompiler } from './borrowing-compiler.js';
import {
  commitAll,
  copyCheckout,
  lendDependencies,
  QUIET_INSTALL,
  succeed,
} from './fresh-clone.js';
import {
  adminUrlOf,
  assertControllerDecides,
  assertServesBothSockets,
  launchServe,
  WITH_SLA,
} from './serving.js';

const USE_OF_API = `
  import { Engine, StoreError } from 'nearstore';
  const engine = await Engine.start({ dataDir: 'data', poolSizeBytes: 2 ** 26 });
  await engine.put('greeting', 'hello');
  const refusal = await engine.increment('greeting', 1n).catch((error) => error);
  console.log(String(await engine.get('greeting')), refusal instanceof StoreError);
  await engine.stop();`;

const teardowns = [];
const directory = scratchDir({ teardown: (undo) => teardowns.push(undo) });
const [clone, project, cache] = ['clone', 'a project', 'a cache'].map((name) =>
  path.join(directory, name),
);
const installed = path.join(project, 'node_modules', 'nearstore');
const command = path.join(project, 'node_modules', '.bin', 'nearstore');
const compiler = borrowingCompiler(directory);
const env = { CXX: compiler.program, NEARSTORE_CACHE_DIR: cache };
const NO_COMPILER = { CXX: 'no-such-compiler' };
let commit;

const nearstore = (args, more) =>
  runProgram(command, args, { cwd: project, env: { ...env, ...more } });
const runModule = (source) =>
  runProgram(process.execPath, ['--input-type=module', '-e', source], { cwd: project, env });
const listInstalled = () => fs.readdirSync(installed, { recursive: true }).sort();
const linksOfCore = () => compiler.outputs().filter((file) => file.endsWith('/nearstore.node'));

test.before('pack a fresh clone, and install the tarball', async (t) => {
  t.timeout(900_000);
  await copyCheckout(clone);
  commit = await commitAll(clone);
  lendDependencies(clone);
  const tarball = await succeed('npm', ['pack', '--silent'], { cwd: clone });
  fs.mkdirSync(project);
  fs.writeFileSync(path.join(project, 'package.json'), '{ "private": true }');
  await succeed('npm', [...QUIET_INSTALL, path.join(clone, tarball.trim())], { cwd: project });
  t.context.files = listInstalled();
});

test.after.always('remove the installation', () => teardowns.forEach((undo) => undo()));

test.serial('the package holds the product, its licences, and no path of this machine', (t) => {
  const { files } = t.context;
  t.deepEqual(
    files.filter((name) =>
      /^(test|bench|docs|build|functions|dist\/sidecar)\b|tsconfig/.test(name),
    ),
    [],
  );
  const naming = files.filter((name) => {
    if (!fs.statSync(path.join(installed, name)).isFile()) return false;
    const text = fs.readFileSync(path.join(installed, name), 'latin1');
    return text.includes(`${projectRoot}node_modules`) || text.includes(directory);
  });
  t.deepEqual(naming, []);
  const licences = fs.readFileSync(path.join(installed, 'dist/bundle/LICENSES.txt'), 'utf8');
  for (const name of ['commander', 'hono', 'pino', 'zod']) {
    t.regex(licences, new RegExp(`^== ${name} .*\n[^=]*Permission is hereby granted`, 'm'));
  }
  t.false(fs.existsSync(path.join(project, 'node_modules/@tensorflow/tfjs-node')));
});

test.serial('without a compiler, token works and serve says what to install', async (t) => {
  fs.writeFileSync(path.join(project, 'secret'), 'f'.repeat(64), { mode: 0o600 });
  const token = await nearstore(['token', '--secret-file', 'secret', '--tenant', 'a'], NO_COMPILER);
  t.regex(token.output, /^[\w.-]+\n$/);

  const { code, stdout, stderr } = await nearstore(['serve'], NO_COMPILER);
  t.deepEqual({ code, stdout }, { code: 1, stdout: '' });
  t.regex(stderr, /^nearstore: cannot build the native core: no C\+\+ compiler found.*g\+\+.*\n$/);
});

test.serial('a cache that others can write to is refused', async (t) => {
  const open = scratchDir(t);
  fs.chmodSync(open, 0o777);
  const { code, stderr } = await nearstore(['serve'], { NEARSTORE_CACHE_DIR: open });
  t.is(code, 1);
  t.regex(stderr, /other users can write to it.*NEARSTORE_CACHE_DIR/);
  t.deepEqual(fs.readdirSync(open), []);
});

test.serial('after a killed build, two starts at once finish it once', async (t) => {
  compiler.hold();
  t.teardown(compiler.release);
  const killed = launchServe(t, [command], env);
  await eventually('the first build is about to link', () => {
    if (!killed.program.isRunning) throw new Error(killed.program.output);
    return linksOfCore().length === 1;
  });
  // This resolves only once the build, which shares the sidecar's stderr, has ended too.
  await killed.program.end('SIGKILL');
  t.regex(killed.program.stderr, /^nearstore: compiling the native core .* on first use/);
  const compiledCount = compiler.outputs().length;

  const sidecars = [launchServe(t, [command], env), launchServe(t, [command], env)];
  await eventually('one waits for the other', () =>
    sidecars.some(({ program }) => program.stderr.includes('waiting for another process')),
  );
  compiler.release();
  for (const sidecar of sidecars) await assertServesBothSockets(t, sidecar);
  t.is(linksOfCore().length, 2);
  t.is(compiler.outputs().length, compiledCount + 1);
  t.deepEqual(fs.readdirSync(path.join(cache, fs.readdirSync(cache)[0])), ['nearstore.node']);
});

test.serial(
  'later starts need no compiler; the controller, dashboard and bench work',
  async (t) => {
    const sidecar = launchServe(t, [command], { ...env, ...NO_COMPILER }, WITH_SLA);
    await assertServesBothSockets(t, sidecar);
    await assertControllerDecides(t, sidecar);
    t.regex(await (await fetch(await adminUrlOf(sidecar))).text(), /<html/);

    const brief = ['--seconds', '0.1', '--keys', '10', '--connections', '1', '--json'];
    const bench = await nearstore(['bench', 'c', '--socket-dir', sidecar.socketDir, ...brief]);
    t.regex(bench.stderr, /compiling the load generator/);
    t.true(JSON.parse(bench.stdout).results[0].operations > 0);
  },
);

test.serial('simulate draws its report', async (t) => {
  const brief = ['--requests', '1000', '--policies', 'paced', '--report', 'gc.html'];
  const { code, output } = await nearstore(['simulate', 'gc', ...brief]);
  t.is(code, 0, output);
  t.regex(output, /compiling the simulators/);
  t.regex(fs.readFileSync(path.join(project, 'gc.html'), 'utf8'), /uPlot/);
});

test.serial('the API works, with all its exports and its types', async (t) => {
  const exported = Object.keys(await import('../../../dist/sidecar/index.js'));
  const listing = "console.log(Object.keys(await import('nearstore')).join());";
  t.is((await runModule(USE_OF_API + listing)).output, `hello true\n${exported.join()}\n`);

  const misuse = '\n// @ts-expect-error A key is no number.\nawait engine.get(1);';
  fs.writeFileSync(path.join(project, 'use.mts'), USE_OF_API + misuse);
  const modules = path.join(projectRoot, 'node_modules');
  const tsc = [`${modules}/typescript/bin/tsc`, '--noEmit', '--strict', '--skipLibCheck'];
  const setup = ['--module', 'node20', '--lib', 'es2023', '--types', 'node'];
  const args = [...tsc, ...setup, '--typeRoots', `${modules}/@types`, 'use.mts'];
  t.is((await runProgram(process.execPath, args, { cwd: project })).output, '');
});

test.serial('none of that wrote to the package, which may be read-only', (t) => {
  t.deepEqual(listInstalled(), t.context.files);
});

test.serial('from git without scripts, it builds its JavaScript and reuses the core', async (t) => {
  t.timeout(900_000);
  const url = `git+file://${clone}#${commit}`;
  // npm would first install the development tools in a clone of its own, and use none of them.
  const options = { cwd: project, env: { _PACOTE_NO_PREPARE_: url } };
  await succeed('npm', [...QUIET_INSTALL, '--ignore-scripts', url], options);
  const files = listInstalled();
  t.false(files.includes('dist'));

  const token = await nearstore(['token', '--secret-file', 'secret', '--tenant', 'a']);
  t.regex(token.stdout, /^[\w.-]+\n$/);
  t.regex(token.stderr, /^nearstore: building the JavaScript on first use.*\n$/);

  const sidecar = launchServe(t, [command], { ...env, ...NO_COMPILER }, WITH_SLA);
  await assertServesBothSockets(t, sidecar);
  await assertControllerDecides(t, sidecar);
  t.notRegex(sidecar.program.stderr, /first use/);
  t.is((await runModule(USE_OF_API)).output, 'hello true\n');
  t.deepEqual(listInstalled(), files);
});

test.serial(
  'the Node shim installs from the folder of a clone where it was not built',
  async (t) => {
    t.timeout(900_000);
    const cwd = scratchDir(t);
    const shim = path.join(clone, 'functions', 'client');
    t.false(fs.existsSync(path.join(shim, 'dist')));
    fs.writeFileSync(path.join(cwd, 'package.json'), '{ "private": true }');
    await succeed('npm', [...QUIET_INSTALL, shim], { cwd });
    const probe = ['-p', "typeof require('@nearstore/client').action"];
    t.is(await succeed(process.execPath, probe, { cwd }), 'function\n');
  },
);

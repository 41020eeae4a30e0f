import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { pythonPath, runProgram } from '../../../harness/program.js';
import { scratchDir } from '../../../harness/scratch.js';
import { startSidecar } from '../../../harness/sidecar.js';
import { python, shimDir } from './interpreter.js';

const USE = `
import nearstore

@nearstore.action(scope="shared")
def main(params: dict[str, object], store: nearstore.Store[str]) -> int:
    store.set_many({"n": "41"})
    return store.increment("n")

print(main({}))
`;
const MISUSE = 'import nearstore\nnearstore.connect().bytes.set("k", "text")\n';

test('the package installs by itself, works, and gives its types to a checker', async (t) => {
  const { socketDir } = await startSidecar(t);
  const cwd = scratchDir(t);
  const target = path.join(cwd, 'installed');
  const offline = ['--no-index', '--no-build-isolation', '--disable-pip-version-check'];
  const install = ['-m', 'pip', 'install', ...offline, '--target', target, shimDir];
  const installed = await runProgram(pythonPath, install, { cwd });
  t.is(installed.code, 0, installed.output);

  fs.writeFileSync(path.join(cwd, 'use.py'), USE);
  fs.writeFileSync(path.join(cwd, 'misuse.py'), MISUSE);
  const options = { cwd, env: { PYTHONPATH: target, NEARSTORE_SOCKET_DIR: socketDir } };
  t.is((await runProgram(python, ['-S', 'use.py'], options)).output, '42\n');

  const check = ['-m', 'mypy', '--strict', 'use.py', 'misuse.py'];
  const { output } = await runProgram(pythonPath, check, options);
  t.regex(output, /^misuse\.py:2: error: .*expected "bytes".*\nFound 1 error/);
});

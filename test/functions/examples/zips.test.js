import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { unzipSync, zipSync } from 'fflate';
import { projectRoot, pythonPath, runProgram } from '../../harness/program.js';
import { deploy } from './deployment.js';

test.serial('the build writes the zips that the manifest names, and they are sound', async (t) => {
  const examples = path.join(projectRoot, 'functions', 'examples');
  const manifest = fs.readFileSync(path.join(examples, 'manifest.yaml'), 'utf8');
  const named = new Set(manifest.match(/dist\/\S+/g).map((zip) => `functions/examples/${zip}`));
  const { stdout } = await runProgram(process.execPath, [`${examples}/packaging/main.js`]);
  t.deepEqual(stdout.trim().split('\n').sort(), [...named].sort());
  for (const zip of named) {
    t.is((await runProgram(pythonPath, ['-m', 'zipfile', '-t', zip])).output, 'Done testing\n');
  }
});

for (const name of ['sessions', 'leaderboard']) {
  test.serial(`${name} without its shim cannot borrow the checkout's`, async (t) => {
    const { invoker, directory } = await deploy(t);
    const zip = path.join(directory, 'dist', `${name}.zip`);
    const filter = (file) => !file.name.includes('nearstore/');
    fs.writeFileSync(zip, zipSync(unzipSync(fs.readFileSync(zip), { filter })));
    await t.throwsAsync(invoker.start(`shop/${name}`), {
      message: /Cannot find module '@nearstore\/client'|Python process ended/,
    });
  });
}

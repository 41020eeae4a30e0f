import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { projectRoot } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';

export const FIXTURES = path.join(projectRoot, 'test', 'fixtures');

/** A copy of a fixture's folder that goes with the test, with its files unpacked. */
export function unpack(t, folder, target = scratchDir(t)) {
  const source = path.join(FIXTURES, folder);
  for (const name of fs.readdirSync(source, { recursive: true })) {
    if (!name.endsWith('.gz')) continue;
    const file = path.join(target, name.slice(0, -'.gz'.length));
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, gunzipSync(fs.readFileSync(path.join(source, name))));
  }
  return target;
}

export function readJson(name) {
  return JSON.parse(gunzipSync(fs.readFileSync(path.join(FIXTURES, `${name}.gz`))));
}

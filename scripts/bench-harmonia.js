// Builds and runs native/lab/bench/harmonia.cc, with the product's own flags and objects.
import path from 'node:path';
import { compile } from './compile.js';
import { compileFlags, sourcesIn } from './native-targets.js';
import { projectRoot, run } from './run.js';

const BINARY = 'build/nearstore-bench-harmonia';

await compile({
  output: BINARY,
  sources: ['native/lab/bench/harmonia.cc', ...sourcesIn('native/policy/tiering/harmonia')],
  compileFlags: compileFlags(),
  linkFlags: [],
});
await run(path.join(projectRoot, BINARY), []);

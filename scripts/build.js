// Installs the dependencies if they are missing or outdated, then builds the shim and sidecar.
import { buildNodeShim } from './build-node-shim.js';
import { bundle } from './building/bundle.js';
import { installDependencies, tryNativeTensorFlow } from './building/dependencies.js';
import { compile } from './compile.js';
import { productTargets } from './native-targets.js';
import { run } from './run.js';

try {
  if (await installDependencies()) await tryNativeTensorFlow();
  await buildNodeShim();
  for (const target of productTargets()) await compile(target);
  await run(process.execPath, ['node_modules/typescript/bin/tsc']);
  await bundle();
} catch (error) {
  console.error(`The build failed: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}

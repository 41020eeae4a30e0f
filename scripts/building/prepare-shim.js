// Builds the Node shim when it is packed, or installed from its folder, even in a fresh clone.
import fs from 'node:fs';
import { buildNodeShim } from '../build-node-shim.js';
import { projectRoot } from '../run.js';
import { installDependencies } from './dependencies.js';

const { npm_command: command = '', npm_config_local_prefix: prefix = '.' } = process.env;

// npm also runs this as it installs the checkout itself, which must not be installed from within.
const isForCheckout =
  !['pack', 'publish'].includes(command) &&
  fs.realpathSync(prefix) === fs.realpathSync(projectRoot) &&
  process.env.npm_config_global !== 'true';

if (!isForCheckout) {
  await installDependencies();
  await buildNodeShim();
}

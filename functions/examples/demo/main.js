// Runs the examples against a sidecar of its own, and leaves nothing behind.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { Invoker } from '../local/invoker.js';
import { buildZips } from '../packaging/zips.js';
import { show } from './show.js';
import { DemoSidecar } from './sidecar.js';

const MAX_SECONDS = 120;
const SET_UP_ALLOWANCE_SECONDS = 240;

function readSeconds(text) {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_SECONDS) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_SECONDS}.`);
}

const { seconds, durability } = new Command('npm run demo --')
  .option('--seconds <n>', 'the length of each measurement', readSeconds, 10)
  .addOption(
    new Option('--durability <mode>', 'as for serve')
      .choices(['power', 'process'])
      .default('process'),
  )
  .parse()
  .opts();

const interruption = new Promise((_, reject) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => reject(new Error(`it got ${signal}`)));
  }
  process.stdout.on('error', reject);
  const limitSeconds = 2 * seconds + SET_UP_ALLOWANCE_SECONDS;
  setTimeout(() => reject(new Error(`it took over ${limitSeconds} s`)), limitSeconds * 1000);
});

const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'nearstore-demo-'));
let sidecar;
let invoker;

async function run() {
  buildZips(path.join(directory, 'dist'));
  sidecar = new DemoSidecar(directory, durability);
  const promise = await sidecar.started();
  console.log(`A sidecar with --auth token serves the tenants shop and etl from ${directory}`);
  console.log(`Durability: ${promise}\n`);
  invoker = new Invoker({
    projectDir: directory,
    workDir: directory,
    socketDir: sidecar.socketDir,
    variables: {
      SHOP_TOKEN: sidecar.token('shop', 'interactive'),
      ETL_TOKEN: sidecar.token('etl', 'batch'),
    },
  });
  await show({ sidecar, invoker, seconds });
}

try {
  await Promise.race([run(), interruption]);
} catch (error) {
  console.error(`The demo stopped: ${error.message}`);
  process.exitCode = 1;
} finally {
  await Promise.all([invoker?.stop(), sidecar?.stop()]);
  fs.rmSync(directory, { recursive: true, force: true, maxRetries: 3 });
}
// After a failure, visits may still be on their schedule.
process.exit();

// The Node shim against ioredis. Here the contenders differ in their client, not in their server.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { connect, disconnect } from '../sidecar/lab/workload/target.js';
import { nearstore, type Contender } from './contenders.js';
import type { Row, Settings } from './row.js';
import type { Server } from './server.js';

const LOAD_SCRIPT = fileURLToPath(new URL('shim-load.js', import.meta.url));
const PROJECT_ROOT = fileURLToPath(new URL('../..', import.meta.url));
const STARTS_PER_TURN = 5;

const ioredis: Contender = {
  ...nearstore,
  name: 'ioredis',
  describe: () => 'ioredis on nearstore',
};
const pipeliningIoredis: Contender = {
  ...nearstore,
  name: 'ioredis-auto',
  describe: () => 'ioredis-auto, which is that with enableAutoPipelining',
};

/** The environment is empty, so that the user's own settings do not reach the shim. */
async function figureFrom(args: string[], { signal }: Settings): Promise<number> {
  const options = { cwd: PROJECT_ROOT, env: {}, signal };
  return Number((await promisify(execFile)(process.execPath, args, options)).stdout);
}

function throughputRow(name: string, operation: 'get' | 'set', callers: number): Row {
  return {
    name,
    measures: [
      {
        name: 'throughput',
        label: `Node shim, 64 B ${operation}, ${callers} at a time`,
        unit: 'ops/s',
        goals: [ioredis, pipeliningIoredis].map((peer) => ({ peer, bound: 'at least', value: 1 })),
      },
    ],
    async sample({ contender, respSocket }, settings) {
      const plan = [contender.name, path.dirname(respSocket), operation, callers, settings.seconds];
      const throughput = await figureFrom([LOAD_SCRIPT, ...plan.map(String)], settings);
      return { values: { throughput } };
    },
  };
}

/** Prints the microseconds from before the client is loaded until its first value has come. */
function firstReadScript({ contender, respSocket }: Server, load: string): string {
  const client =
    contender === ioredis
      ? `new (${load}('ioredis')).Redis({ path: ${JSON.stringify(respSocket)} })`
      : `(${load}('@nearstore/client'))
           .connect({ socketDir: ${JSON.stringify(path.dirname(respSocket))}, scope: 'node' })`;
  return `(async () => {
    const startNs = process.hrtime.bigint();
    const value = await ${client}.get('greeting');
    const elapsedNs = process.hrtime.bigint() - startNs;
    if (value !== 'hello') throw new Error('the value came back changed');
    process.stdout.write(String(elapsedNs / 1000n), () => process.exit());
  })()`;
}

const LOADERS = [
  { name: 'require', load: 'require', inputType: 'commonjs' },
  { name: 'import', load: 'await import', inputType: 'module' },
];

const startRow: Row = {
  name: 'shim-start',
  measures: LOADERS.map(({ name }) => ({
    name,
    label: `Node shim, ${name} and first read`,
    unit: 'µs',
    goals: [{ peer: ioredis, bound: 'at most', value: 0.5 }],
  })),
  async prepare(server) {
    const client = await connect(server);
    await client.set('greeting', 'hello').finally(() => {
      disconnect(client);
    });
  },
  async sample(server, settings) {
    const values: Record<string, number> = {};
    for (const { name, load, inputType } of LOADERS) {
      const args = [`--input-type=${inputType}`, '-e', firstReadScript(server, load)];
      const timesUs: number[] = [];
      while (timesUs.length < STARTS_PER_TURN) timesUs.push(await figureFrom(args, settings));
      values[name] = timesUs.sort((left, right) => left - right)[STARTS_PER_TURN >> 1] ?? NaN;
    }
    return { values };
  },
};

export const SHIM_ROWS: Row[] = [
  throughputRow('shim-get', 'get', 64),
  throughputRow('shim-set', 'set', 64),
  throughputRow('shim-serial', 'get', 1),
  startRow,
];

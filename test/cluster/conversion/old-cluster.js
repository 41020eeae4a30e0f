// Clusters of the first release's real build, and their upgrade.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { installFirstRelease } from '../../../scripts/setup/first-release.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startCluster } from '../../harness/cluster/cluster.js';
import { eventually } from '../../harness/poll.js';
import { cliPath } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';

export const FIRST_RELEASE = { cli: await installFirstRelease() };
export const THIS_RELEASE = { cli: cliPath };

export function startOldCluster(t, kafka, options) {
  return startCluster(t, {
    kafka,
    control: 'off',
    sharedPartitions: 4,
    ...FIRST_RELEASE,
    ...options,
  });
}

export function configWith(t, text) {
  const file = path.join(scratchDir(t), 'config.yaml');
  fs.writeFileSync(file, text);
  return file;
}

/** Resolves with whichever of these nodes has begun to convert. */
export function converterAmong(nodes) {
  return eventually('a node converts', () =>
    nodes.find((node) => node.isPresent && node.output.includes('this node converts')),
  );
}

/** Writes through every node, across their restarts, and keeps what was acknowledged. */
export class Writers {
  /** Keys whose value is their name. */
  acknowledged = [];
  deleted = [];
  /** What the increments were answered with. */
  counts = [];
  doubtfulIncrements = 0;
  #isStopped = false;
  #serial = 0;
  #running;

  constructor(t, nodes) {
    this.#running = Promise.all(nodes.map((node) => this.#writeThrough(t, node)));
    t.teardown(() => this.stop());
  }

  /** Resolves once so many more writes have been acknowledged. */
  advance(count) {
    const wanted = this.acknowledged.length + count;
    return eventually('writes go through', () => this.acknowledged.length >= wanted);
  }

  stop() {
    this.#isStopped = true;
    return this.#running;
  }

  async #writeThrough(t, node) {
    while (!this.#isStopped) {
      try {
        const client = await connectResp(t, node);
        await client.call('SELECT', 1);
        while (!this.#isStopped) await this.#writeOnce(client);
      } catch {
        await sleep(50);
      }
    }
  }

  async #writeOnce(client) {
    const [kept, brief] = [`kept ${this.#serial++}`, `brief ${this.#serial++}`];
    this.doubtfulIncrements += 1;
    const [set, , count] = await client.pipeline([
      ['SET', kept, kept],
      ['SET', brief, brief],
      ['INCR', 'count'],
    ]);
    if (set === 'OK') this.acknowledged.push(kept);
    if (typeof count === 'number') this.counts.push(count);
    if (!count.error?.startsWith('UNCERTAIN')) this.doubtfulIncrements -= 1;
    if (set === 'OK' && (await client.call('DEL', brief)) === 1) this.deleted.push(brief);
    await sleep(set === 'OK' ? 5 : 50);
  }

  /** After `stop`. */
  async assertNothingLost(t, client) {
    const read = (keys) => client.pipeline(keys.map((key) => ['GET', key]));
    t.deepEqual(await read(this.acknowledged), this.acknowledged);
    t.deepEqual(
      (await read(this.deleted)).filter((value) => value !== null),
      [],
    );
    t.is(new Set(this.counts).size, this.counts.length, 'no count was given twice');
    const surplus = Number(await client.call('GET', 'count')) - this.counts.length;
    t.true(
      surplus >= 0 && surplus <= this.doubtfulIncrements,
      `the count is ${surplus} above its replies`,
    );
  }
}

import fs from 'node:fs';
import path from 'node:path';
import { digest, KiB, noise } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { projectRoot } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { prepareSidecar } from '../../harness/sidecar.js';

/** A directory on the disk that the project is on, since the temporary one may be in memory. */
export function diskDir(t) {
  const directory = fs.mkdtempSync(path.join(projectRoot, 'build', 'tier-'));
  t.teardown(() => fs.rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/** Sizes by the name of a directory under `root`, as options of a sidecar. */
export function tiersIn(root, sizes) {
  const flagOf = ([name, size]) => ['--tier', `${path.join(root, name)}:${size}`];
  return { args: Object.entries(sizes).flatMap(flagOf) };
}

/** A sidecar with the smallest pool, which holds 7 MiB. It also has `root` and `tiers(sizes)`. */
export async function startTiered(t, sizes, options) {
  const root = diskDir(t);
  const sidecar = prepareSidecar(t, { poolSize: '16MiB', ...tiersIn(root, sizes), ...options });
  await sidecar.start();
  return Object.assign(sidecar, { root, tiers: (others) => tiersIn(root, others) });
}

export function tiersWhen(sidecar, description, condition) {
  return eventually(description, async () => {
    const { tiers } = await sidecar.stats();
    return condition(tiers) && tiers;
  });
}

/** Numbered keys with values of these sizes in turn. */
export class Dataset {
  constructor(count, sizes = [3 * KiB, 40 * KiB, 200 * KiB]) {
    this.keys = Array.from({ length: count }, (_, index) => `key:${index}`);
    this.sizes = sizes;
  }

  valueOf(key) {
    return noise(key, this.sizes[Number(key.slice(4)) % this.sizes.length]);
  }

  /** Resolves with what went wrong, over several connections at once. */
  async #forEach(t, sidecar, check) {
    const faults = [];
    const left = [...this.keys];
    const work = async () => {
      const client = await connectResp(t, sidecar);
      for (let key = left.pop(); key !== undefined; key = left.pop()) {
        const fault = await check(client, key);
        if (fault !== undefined) faults.push([key, digest(fault)]);
      }
    };
    await Promise.all(Array.from({ length: 12 }, work));
    return faults.slice(0, 5);
  }

  async write(t, sidecar) {
    const set = async (client, key) => {
      const reply = await client.call('SET', key, this.valueOf(key));
      return reply === 'OK' ? undefined : reply;
    };
    t.deepEqual(await this.#forEach(t, sidecar, set), []);
  }

  async verify(t, sidecar) {
    const get = async (client, key) => {
      const reply = await client.call('GET', key);
      return reply === this.valueOf(key) ? undefined : reply;
    };
    t.deepEqual(await this.#forEach(t, sidecar, get), []);
  }
}

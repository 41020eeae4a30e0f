import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child } from '../local/child.js';
import { NAMESPACE } from '../local/invoker.js';

const CLI = fileURLToPath(new URL('../../../bin/nearstore.js', import.meta.url));
const CONFIG = `tenants:
  shop: { quota: 32MiB }
  etl: { quota: 256MiB }
`;

/** A sidecar with `--auth token` and two tenants, which keeps everything in one directory. */
export class DemoSidecar {
  #child;
  #secretFile;
  #adminUrl;

  constructor(directory, durability) {
    this.socketDir = path.join(directory, 'run');
    this.#secretFile = path.join(directory, 'secret');
    fs.writeFileSync(this.#secretFile, randomBytes(32).toString('hex'), { mode: 0o600 });
    fs.writeFileSync(path.join(directory, 'config.yaml'), CONFIG);
    const flags = {
      '--data-dir': 'data',
      '--socket-dir': this.socketDir,
      '--config': 'config.yaml',
      '--pool-size': '512MiB',
      '--durability': durability,
      '--auth': 'token',
      '--secret-file': this.#secretFile,
      '--admin': '127.0.0.1:0',
    };
    // The user's own NEARSTORE_* settings stay out.
    const options = { cwd: directory, env: {} };
    this.#child = new Child([CLI, 'serve', ...Object.entries(flags).flat()], options);
  }

  /** Resolves once it serves, with its own words on what a write survives. */
  async started() {
    this.#adminUrl = await this.#child.printed(/^Admin: (http\S+)\n/m);
    return this.#child.printed(/^Durability: (.*)\n/m);
  }

  token(tenant, lane) {
    const flags = ['--secret-file', this.#secretFile, '--tenant', tenant, '--class', lane];
    return execFileSync(process.execPath, [CLI, 'token', '--namespace', NAMESPACE, ...flags], {
      encoding: 'utf8',
      env: {},
    }).trim();
  }

  async tenants() {
    return (await (await fetch(`${this.#adminUrl}/v1/stats`)).json()).tenants;
  }

  stop() {
    return this.#child.stop();
  }
}

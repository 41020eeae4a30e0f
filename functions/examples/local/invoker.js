import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Container } from './container.js';
import { readAction } from './manifest.js';

/** It owns and invokes every action, so the tokens must be made for it. */
export const NAMESPACE = 'guest';

const newId = () => randomUUID().replaceAll('-', '');

/** Runs the manifest's actions from their zips. */
export class Invoker {
  #settings;
  #containers = [];

  /**
   * `projectDir` holds the zips at the manifest's paths, and `workDir` gets them unpacked.
   * `variables` has the tokens that the manifest names.
   */
  constructor({ projectDir, workDir, socketDir, variables }) {
    this.#settings = { projectDir, workDir, socketDir, variables };
  }

  /** Starts a container, and gives a function that runs one activation in it. */
  async start(name, { env = {}, priority } = {}) {
    const { projectDir, workDir, socketDir, variables } = this.#settings;
    const { zip, language, main, inputs, timeoutMs } = readAction(name, variables);
    const container = new Container(language, {
      cwd: fs.mkdtempSync(path.join(workDir, 'action-')),
      // The variable stands in for the mount at /run/nearstore.
      env: { PATH: process.env.PATH, NEARSTORE_SOCKET_DIR: socketDir },
    });
    this.#containers.push(container);
    if (priority !== undefined) os.setPriority(container.pid, priority);

    await container.init({ zip: fs.readFileSync(path.join(projectDir, zip)), main, env });

    return (params = {}, activation = {}) =>
      container.run(
        { ...inputs, ...params },
        {
          namespace: NAMESPACE,
          action_name: `/${NAMESPACE}/${name}`,
          activation_id: newId(),
          transaction_id: newId(),
          deadline: String(Date.now() + timeoutMs),
          ...activation,
        },
      );
  }

  async stop() {
    await Promise.all(this.#containers.splice(0).map((container) => container.stop()));
  }
}

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { request } from 'undici';
import { Child } from './child.js';
import { readAction } from './manifest.js';

const RUNTIME = fileURLToPath(new URL('runtime/server.js', import.meta.url));
const NAMESPACE = 'guest';

const newId = () => randomUUID().replaceAll('-', '');

async function post(url, message) {
  const { statusCode, body } = await request(url, {
    method: 'POST',
    body: JSON.stringify(message),
  });
  const result = await body.json();
  if (statusCode !== 200) throw new Error(`the runtime failed: ${result.error}`);
  return result;
}

/** Runs the manifest's actions from their zips, each container being a process on loopback. */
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
    const container = new Child([RUNTIME, language], {
      cwd: fs.mkdtempSync(path.join(workDir, 'action-')),
      // The variable stands in for the mount at /run/nearstore.
      env: { PATH: process.env.PATH, NEARSTORE_SOCKET_DIR: socketDir },
    });
    this.#containers.push(container);
    if (priority !== undefined) os.setPriority(container.pid, priority);

    const url = `http://127.0.0.1:${await container.printed(/^(\d+)\n/m)}`;
    const code = fs.readFileSync(path.join(projectDir, zip), 'base64');
    await post(`${url}/init`, { value: { name, main, code, binary: true, env } });

    return (params = {}, activation = {}) =>
      post(`${url}/run`, {
        value: { ...inputs, ...params },
        namespace: NAMESPACE,
        action_name: `/${NAMESPACE}/${name}`,
        activation_id: newId(),
        transaction_id: newId(),
        deadline: String(Date.now() + timeoutMs),
        ...activation,
      });
  }

  async stop() {
    await Promise.all(this.#containers.splice(0).map((container) => container.stop()));
  }
}

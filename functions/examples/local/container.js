import { fileURLToPath } from 'node:url';
import { request } from 'undici';
import { Child } from './child.js';

const RUNTIME = fileURLToPath(new URL('runtime/server.js', import.meta.url));

/** A stand-in for one runtime container: a process on loopback, driven as OpenWhisk drives it. */
export class Container extends Child {
  #port;

  /** `language` is `nodejs` or `python`. The zip is unpacked into the `cwd` of the options. */
  constructor(language, options) {
    super([RUNTIME, language], options);
  }

  async init({ zip, main, env }) {
    this.#port = await this.printed(/^(\d+)\n/m);
    const code = Buffer.from(zip).toString('base64');
    await this.#post('/init', { value: { main, code, binary: true, env } });
  }

  /** Each field of `activation` becomes a variable: `action_name` is `__OW_ACTION_NAME`. */
  run(params, activation) {
    return this.#post('/run', { value: params, ...activation });
  }

  async #post(route, message) {
    const { statusCode, body } = await request(`http://127.0.0.1:${this.#port}${route}`, {
      method: 'POST',
      body: JSON.stringify(message),
    });
    const result = await body.json();
    if (statusCode !== 200) throw new Error(`the runtime failed: ${result.error}`);
    return result;
  }
}

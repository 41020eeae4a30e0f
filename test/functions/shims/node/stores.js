import { connect } from '@nearstore/client';
import { projectRoot, Program } from '../../../harness/program.js';
import './clean-environment.js';

/** A store on a sidecar or proxy, with a timeout that a busy machine does not reach. */
export function storeOn({ socketDir }, options) {
  return connect({ socketDir, timeoutMs: 60_000, ...options });
}

/** Starts a CommonJS script in which `store` is on that sidecar. It may use `await`. */
export function startScript(t, { socketDir }, script) {
  const source = `
    const store = require('@nearstore/client').connect({ timeoutMs: 600_000 });
    (async () => { ${script} })();`;
  const options = { cwd: projectRoot, env: { NEARSTORE_SOCKET_DIR: socketDir }, timeoutMs: 50_000 };
  const program = new Program(process.execPath, ['--input-type=commonjs', '-e', source], options);
  t.teardown(() => program.end('SIGKILL'));
  return program;
}

/** What the script printed, once it has exited by itself and without complaint. */
export async function outputOf(t, program) {
  const { code, signal } = await program.exited;
  t.deepEqual({ code, signal, stderr: program.stderr }, { code: 0, signal: null, stderr: '' });
  return program.stdout.trim();
}

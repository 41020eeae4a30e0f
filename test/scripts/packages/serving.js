import fs from 'node:fs';
import path from 'node:path';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { Program } from '../../harness/program.js';
import { waitUntilServing } from '../../harness/readiness.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';

/** The embedded controller starts only where there is an SLA. */
export const WITH_SLA = 'tenants: { default: { sla: { p99: 1s } } }';

/** Starts `serve` by any command, such as an installed one, and does not wait for it. */
export function launchServe(t, [command, ...args], env, yaml = '{}') {
  const cwd = scratchDir(t);
  fs.writeFileSync(path.join(cwd, 'settings.yaml'), yaml);
  const flags = ['--config', 'settings.yaml', '--pool-size', '64MiB', '--admin', '127.0.0.1:0'];
  const program = new Program(command, [...args, 'serve', ...flags], { cwd, env });
  t.teardown(() => program.end('SIGKILL'));
  const socketDir = path.join(cwd, '.nearstore', 'run');
  const [respSocket, httpSocket] = ['resp', 'http'].map((name) => `${socketDir}/${name}.sock`);
  return { program, socketDir, respSocket, httpSocket };
}

export async function assertServesBothSockets(t, sidecar) {
  await waitUntilServing(sidecar.program, sidecar.respSocket);
  const resp = await connectResp(t, sidecar);
  await resp.call('SET', 'greeting', 'hello');
  t.is(String((await connectHttp(t, sidecar).get('greeting')).body), 'hello');
}

export function adminUrlOf({ program }) {
  return eventually('the banner', () => /Admin:\s+(http:\/\/\S+)\s/.exec(program.stdout)?.[1]);
}

/** It takes the worker, TensorFlow.js and the shipped model for the controller to answer. */
export async function assertControllerDecides(t, sidecar) {
  const statsUrl = `${await adminUrlOf(sidecar)}/v1/stats`;
  const resp = await connectResp(t, sidecar);
  await eventually('the controller decides', async () => {
    await resp.call('SET', 'busy', 'yes');
    return (await (await fetch(statsUrl)).json()).control.source === 'controller';
  });
  const logged = /TensorFlow.js runs on|"level":"error"/;
  await eventually('the policy is logged', () => logged.test(sidecar.program.stderr));
  t.notRegex(sidecar.program.stderr, /"level":"error"/);
}

import { generateKeyPairSync, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Agent, fetch } from 'undici';
import { freePort, LOOPBACK } from '../../scripts/kafka/ports.js';
import { installKubernetes } from '../../scripts/setup/kubernetes.js';
import { fileOwner } from '../harness/file-owner.js';
import { makeCertificate } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { Program, runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';
import { runHelm } from './helm.js';

function startServer(t, program, flags) {
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const server = new Program(program, args, { env: { GOGC: '400' } });
  t.teardown(() => server.end('SIGKILL'));
  return server;
}

async function startEtcd(t, program, directory) {
  const clientUrl = `http://${LOOPBACK}:${await freePort()}`;
  const peerUrl = `http://${LOOPBACK}:${await freePort()}`;
  startServer(t, program, {
    'data-dir': path.join(directory, 'etcd'),
    'listen-client-urls': clientUrl,
    'advertise-client-urls': clientUrl,
    'listen-peer-urls': peerUrl,
    'initial-advertise-peer-urls': peerUrl,
    'initial-cluster': `default=${peerUrl}`,
  });
  return clientUrl;
}

/** A real API server on loopback, with no nodes and no controllers: it keeps objects, and no more. */
async function startApiServer(t) {
  const programs = await installKubernetes();
  const directory = scratchDir(t);
  const write = (name, content) => {
    fs.writeFileSync(path.join(directory, name), content, { mode: 0o600 });
    return path.join(directory, name);
  };
  const token = randomUUID();
  const { certFile, keyFile } = makeCertificate(directory, 'api');
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const signingKey = write('signing.key', privateKey.export({ type: 'sec1', format: 'pem' }));
  const port = await freePort();
  const url = `https://${LOOPBACK}:${port}`;
  const server = startServer(t, programs.apiServer, {
    'etcd-servers': await startEtcd(t, programs.etcd, directory),
    'bind-address': LOOPBACK,
    'advertise-address': LOOPBACK,
    'secure-port': port,
    'endpoint-reconciler-type': 'none',
    'tls-cert-file': certFile,
    'tls-private-key-file': keyFile,
    'token-auth-file': write('tokens.csv', `${token},operator,1,system:masters\n`),
    'service-account-issuer': url,
    'service-account-key-file': signingKey,
    'service-account-signing-key-file': signingKey,
    'service-cluster-ip-range': '10.0.0.0/24',
    // No controller makes the default service account.
    'disable-admission-plugins': 'ServiceAccount',
    'watch-cache': false,
  });

  const dispatcher = new Agent({ connect: { ca: fs.readFileSync(certFile) } });
  t.teardown(() => dispatcher.destroy());
  async function call(method, route, body) {
    const type = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json';
    const headers = { authorization: `Bearer ${token}`, 'content-type': type };
    const options = { method, headers, dispatcher, body: body && JSON.stringify(body) };
    const response = await fetch(url + route, options);
    const text = await response.text();
    return { status: response.status, text, json: () => JSON.parse(text) };
  }
  await eventually('the API server is ready', async () => {
    if (!server.isRunning) throw new Error(`the API server ended:\n${server.output}`);
    return (await call('GET', '/readyz').catch(() => undefined))?.status === 200;
  });

  const kubeconfig = write(
    'kubeconfig',
    JSON.stringify({
      apiVersion: 'v1',
      kind: 'Config',
      'current-context': 'test',
      contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
      clusters: [{ name: 'test', cluster: { server: url, 'certificate-authority': certFile } }],
      users: [{ name: 'test', user: { token } }],
    }),
  );
  const env = { KUBECONFIG: kubeconfig, KUBECACHEDIR: path.join(directory, 'cache') };
  async function succeed(running) {
    const result = await running;
    if (result.code !== 0) throw new Error(result.output);
    return result;
  }
  return {
    call,
    helm: (args, values) => succeed(runHelm(args, { values, env })),
    kubectl: (args, input) => succeed(runProgram(programs.kubectl, args, { input, env })),
  };
}

/** Starts one for a whole file. The result is filled in before the first test. */
export function shareApiServer(test) {
  const owner = fileOwner(test, 'the API server');
  const api = {};
  test.before('start the API server', async () => {
    Object.assign(api, await startApiServer(owner));
  });
  return api;
}

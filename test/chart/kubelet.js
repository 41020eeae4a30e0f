// Runs a pod's spec as it was rendered, with one change: each pod has a loopback address of its
// own, and listens there in place of 0.0.0.0.
import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { eventually } from '../harness/poll.js';
import { scratchDir } from '../harness/scratch.js';
import { startContainer } from './container.js';
import { prepareHostPath, project } from './volumes.js';

/** `$(NAME)` of an unknown name stays as it is, and `$$` is one `$`. */
function expand(text, env) {
  return text.replace(/\$\$|\$\(([^)]*)\)/g, (whole, name) => (name ? (env[name] ?? whole) : '$'));
}

/** The command line and the variables of a container, given the pod's fields by their paths. */
export function resolveContainer({ command, args = [], env: entries = [] }, fields) {
  const env = {};
  for (const { name, value, valueFrom } of entries) {
    env[name] = valueFrom ? fields[valueFrom.fieldRef.fieldPath] : expand(value, env);
  }
  return { env, command: [...command, ...args].map((word) => expand(word, env)) };
}

class Pod {
  ip = `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;
  #owner;
  #node;
  #spec;
  #directory;

  constructor(t, node, spec) {
    this.#owner = t;
    this.#node = node;
    this.#spec = spec;
    this.#directory = fs.mkdtempSync(path.join(node.directory, 'pod-'));
  }

  /** Mounts the ConfigMaps and Secrets, or brings them up to date. */
  syncVolumes(objects) {
    for (const volume of this.#spec.volumes ?? []) {
      const source = this.#sourceOf(volume.name);
      if (volume.hostPath) prepareHostPath(source, volume.hostPath.type);
      else project(source, volume, objects, this.#spec.securityContext.fsGroup);
    }
  }

  async start() {
    for (const container of this.#spec.initContainers ?? []) {
      const program = this.#run(container);
      const { code } = await program.exited;
      if (code !== 0) throw new Error(`${container.name} failed: ${program.output}`);
    }
    this.program = this.#run(this.#spec.containers[0]);
  }

  /** As `kubectl exec`. */
  async exec(command, input) {
    const program = this.#run({ ...this.#spec.containers[0], command, args: [] }, input);
    const { code } = await program.exited;
    if (code !== 0) throw new Error(`${command.join(' ')} failed: ${program.output}`);
    return program.stdout.trim();
  }

  get(portName, route) {
    const { containerPort } = this.#spec.containers[0].ports.find(({ name }) => name === portName);
    return fetch(`http://${this.ip}:${containerPort}${route}`);
  }

  async stats() {
    return (await this.get('admin', '/v1/stats')).json();
  }

  /** Whether the `startup`, `liveness` or `readiness` probe succeeds. */
  async probe(kind) {
    if (!this.program.isRunning) throw new Error(`the container ended:\n${this.program.output}`);
    const { httpGet } = this.#spec.containers[0][`${kind}Probe`];
    const response = await this.get(httpGet.port, httpGet.path).catch(() => undefined);
    await response?.arrayBuffer();
    return response !== undefined && response.status < 400;
  }

  async becomeReady() {
    await eventually('the pod has started', () => this.probe('startup'));
    await eventually('the pod is ready', () => this.probe('readiness'));
    return this;
  }

  #sourceOf(volumeName) {
    const { hostPath } = this.#spec.volumes.find(({ name }) => name === volumeName);
    return hostPath ? this.#node.path(hostPath.path) : path.join(this.#directory, volumeName);
  }

  #run(container, input) {
    const { command, env } = resolveContainer(container, {
      'metadata.name': path.basename(this.#directory),
      'spec.nodeName': this.#node.name,
      'status.podIP': this.ip,
    });
    const mounts = container.volumeMounts ?? [];
    const program = startContainer({
      command: command.map((word) => word.replace('=0.0.0.0:', `=${this.ip}:`)),
      env,
      input,
      mounts: mounts.map((mount) => ({ ...mount, source: this.#sourceOf(mount.name) })),
      podContext: this.#spec.securityContext,
      ownContext: container.securityContext,
      emptyDir: fs.mkdtempSync(path.join(this.#directory, 'root-')),
    });
    this.#owner.teardown(() => program.end('SIGKILL'));
    return program;
  }
}

/** A node, whose file system is a scratch directory. */
export class Node {
  #owner;

  constructor(t, name) {
    this.#owner = t;
    this.name = name;
    this.directory = scratchDir(t);
    this.respSocket = this.path('/run/nearstore/resp.sock');
  }

  path(hostPath) {
    return path.join(this.directory, hostPath);
  }

  /** Starts a Pod, or one of a DaemonSet or Deployment. Its volumes come from `objects`. */
  async start(workload, objects) {
    const pod = new Pod(this.#owner, this, workload.spec.template?.spec ?? workload.spec);
    pod.syncVolumes(objects);
    await pod.start();
    return pod;
  }

  /** Runs a pod to its end. */
  async complete(workload, objects) {
    const { program } = await this.start(workload, objects);
    return { ...(await program.exited), output: program.output };
  }
}

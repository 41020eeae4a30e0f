// Runs a pod's spec as it was rendered, with one change: each pod has two loopback addresses of its
// own, which stand for 0.0.0.0 and for 127.0.0.1.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { eventually } from '../harness/poll.js';
import { runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';
import { startContainer } from './container.js';
import { Dns } from './dns.js';
import { pullImage } from './images.js';
import { prepareHostPath, prepareWritable, project } from './volumes.js';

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

const randomAddress = () => `127.${randomInt(1, 255)}.${randomInt(256)}.${randomInt(1, 255)}`;

class Pod {
  ip = randomAddress();
  #loopback = randomAddress();
  #namespace;
  #claims;
  #image;
  #owner;
  #node;
  #spec;
  #directory;

  constructor(t, node, { metadata, spec }, ordinal) {
    this.#owner = t;
    this.#node = node;
    this.name = `${metadata.name}-${ordinal}`;
    this.#namespace = metadata.namespace;
    this.#spec = spec.template?.spec ?? spec;
    this.#claims = (spec.volumeClaimTemplates ?? []).map((claim) => claim.metadata.name);
    this.#directory = fs.mkdtempSync(path.join(node.directory, 'pod-'));
  }

  /** Mounts the ConfigMaps and Secrets, or brings them up to date. */
  syncVolumes(objects) {
    const { fsGroup } = this.#spec.securityContext;
    for (const name of this.#claims) prepareWritable(this.#sourceOf(name), fsGroup);
    for (const volume of this.#spec.volumes ?? []) {
      const source = this.#sourceOf(volume.name);
      if (volume.hostPath) prepareHostPath(source, volume.hostPath.type);
      else if (volume.emptyDir) prepareWritable(source, fsGroup);
      else project(source, volume, objects, fsGroup);
    }
  }

  async start() {
    this.#image = await pullImage(this.#spec.containers[0].image);
    for (const container of this.#spec.initContainers ?? []) {
      const program = this.#run(container);
      const { code } = await program.exited;
      if (code !== 0) throw new Error(`${container.name} failed: ${program.output}`);
    }
    this.program = this.#run(this.#spec.containers[0]);
    this.#owner.teardown(() => {
      if (!this.#owner.passed) this.#owner.log(this.program.output.slice(-2000));
    });
  }

  /** As `kubectl exec`. */
  async exec(command, input) {
    const program = this.#run({ ...this.#spec.containers[0], command, args: [] }, input);
    const { code } = await program.exited;
    if (code !== 0) throw new Error(`${command.join(' ')} failed: ${program.output}`);
    return program.stdout.trim();
  }

  port(portName) {
    return this.#spec.containers[0].ports.find(({ name }) => name === portName).containerPort;
  }

  /** As another pod would. */
  get(portName, route) {
    return fetch(`http://${this.ip}:${this.port(portName)}${route}`);
  }

  /** Whether another pod could connect. */
  async accepts(portName) {
    const socket = net.connect(this.port(portName), this.ip);
    const isOpen = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    return Boolean(isOpen);
  }

  /** As through `kubectl port-forward`. */
  async stats() {
    const forwarded = fetch(`http://${this.#loopback}:${this.port('admin')}/v1/stats`);
    return (await forwarded.catch(() => this.get('admin', '/v1/stats'))).json();
  }

  /** Whether the `startup`, `liveness` or `readiness` probe succeeds. */
  async probe(kind) {
    if (!this.program.isRunning) throw new Error(`the container ended:\n${this.program.output}`);
    const { exec, tcpSocket, httpGet } = this.#spec.containers[0][`${kind}Probe`];
    if (tcpSocket) return this.accepts(tcpSocket.port);
    if (exec) {
      // Outside the container, whose mounts would cost more than the probe.
      const [program, ...args] = exec.command.map((word) => this.#localize(expand(word, {})));
      return (await runProgram(program, args)).code === 0;
    }
    const response = await this.get(httpGet.port, httpGet.path).catch(() => undefined);
    await response?.arrayBuffer();
    return response !== undefined && response.status < 400;
  }

  async becomeReady() {
    await eventually('the pod has started', () => this.probe('startup'));
    await eventually('the pod is ready', () => this.probe('readiness'));
    return this;
  }

  #localize(word) {
    return word.replace('127.0.0.1', this.#loopback).replace('=0.0.0.0:', `=${this.ip}:`);
  }

  #sourceOf(volumeName) {
    if (this.#claims.includes(volumeName)) return this.#node.path(`${volumeName}-${this.name}`);
    const { hostPath } = this.#spec.volumes.find(({ name }) => name === volumeName);
    return hostPath ? this.#node.path(hostPath.path) : path.join(this.#directory, volumeName);
  }

  #run(container, input) {
    const { command, env } = resolveContainer(container, {
      'metadata.name': this.name,
      'metadata.namespace': this.#namespace,
      'spec.nodeName': this.#node.name,
      'status.podIP': this.ip,
    });
    const mounts = container.volumeMounts ?? [];
    const program = startContainer({
      image: this.#image,
      hostsFile: this.#node.dns.hostsFile,
      command: command.map((word) => (word.startsWith('--admin=') ? this.#localize(word) : word)),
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

/** A node, whose file system is a scratch directory. Those of one cluster share their `dns`. */
export class Node {
  #owner;

  constructor(t, name, dns = new Dns(t)) {
    this.#owner = t;
    this.dns = dns;
    this.name = name;
    this.directory = scratchDir(t);
    this.respSocket = this.path('/run/nearstore/resp.sock');
    this.redisSocket = this.path('/run/nearstore/redis.sock');
  }

  path(hostPath) {
    return path.join(this.directory, hostPath);
  }

  /** Starts a Pod, or one of a set of pods. Its volumes come from `objects`, and its claims are here. */
  async start(workload, objects, ordinal = 0) {
    const pod = new Pod(this.#owner, this, workload, ordinal);
    this.dns.publish(pod, workload, objects);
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

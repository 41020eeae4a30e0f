// The cluster's DNS, as a hosts file that every container mounts.
import fs from 'node:fs';
import path from 'node:path';
import { scratchDir } from '../harness/scratch.js';
import { find } from './helm.js';

export class Dns {
  #addresses = new Map();

  constructor(t) {
    this.hostsFile = path.join(scratchDir(t), 'hosts');
    fs.writeFileSync(this.hostsFile, '');
    fs.chmodSync(this.hostsFile, 0o644);
  }

  /** A starting pod gets a name only from a headless Service that selects it and does not wait. */
  publish(pod, { metadata, spec }, objects) {
    const service = spec.serviceName && find(objects, 'Service', spec.serviceName)?.spec;
    if (service?.clusterIP !== 'None' || !service.publishNotReadyAddresses) return;
    const { labels } = spec.template.metadata;
    if (Object.entries(service.selector).some(([key, value]) => labels[key] !== value)) return;
    this.#addresses.set(`${pod.name}.${spec.serviceName}.${metadata.namespace}.svc`, pod.ip);
    const lines = [...this.#addresses].map(([name, ip]) => `${ip} ${name}\n`);
    fs.writeFileSync(this.hostsFile, lines.join(''));
  }
}

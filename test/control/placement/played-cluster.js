// Sidecars reduced to their heartbeats, on an in-process bus and a clock that the test turns.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { heartbeatSchema, placementSchema } from '../../../dist/sidecar/bus/cluster-messages.js';
import { InProcessBus } from '../../../dist/sidecar/bus/in-process.js';
import { SHARED_STATE } from '../../../dist/sidecar/bus/topics.js';
import { wantedHolders } from '../../../dist/sidecar/cluster/assignment/holders.js';
import { Placer } from '../../../dist/sidecar/control/placement/live/placer.js';
import { heartbeat, replica } from '../../cluster/membership/heartbeats.js';
import { recordingLog } from '../../harness/telemetry.js';

const PARTITIONS = 32;
const NODE = { latencyUs: 50, capacityBytes: 2 ** 40, isBuilding: false };

export class PlayedCluster {
  log = recordingLog();
  bus = new InProcessBus({ log: this.log });
  nodes = new Map();
  placements = [];
  replicaBytes = 1024;
  /** Of one replica, a second. */
  readsOf = (partition) => 200 / (partition + 1);
  /** The node whose clients send nearly all of a partition's requests, if one does. */
  originOf = () => undefined;
  drained = new Set();
  #nowMs = 0;

  /** Takes each node's changes from `NODE`. A `latencyUs` may be a function of its reads. */
  static async start(t, nodes) {
    const cluster = new PlayedCluster();
    t.teardown(() => cluster.bus.close());
    for (const [id, changes] of Object.entries(nodes)) cluster.join(id, changes);
    await cluster.bus.subscribe({ topic: SHARED_STATE, key: 'placement' }, ({ value }) => {
      cluster.placements.push(placementSchema.parse(JSON.parse(value)));
    });
    return cluster;
  }

  join(id, changes) {
    this.nodes.set(id, { ...NODE, serving: [], owned: [], ...changes });
  }

  async startPlacer(policy = { name: 'dqn' }, changes = {}) {
    const options = { policy, intervalMs: 5000, isAdvisory: false, nowMs: () => this.#nowMs };
    const placer = await Placer.open(this.bus, { ...options, ...changes }, this.log);
    await placer.start();
    return placer;
  }

  servedBy(id) {
    return this.nodes.get(id).serving;
  }

  ownedBy(id) {
    return this.nodes.get(id).owned;
  }

  drain(id) {
    this.drained.add(id);
    this.bus.publish(SHARED_STATE, { key: `drain/${id}`, value: '{"version":2}' });
  }

  heartbeatOf(id) {
    const { serving, owned, latencyUs, capacityBytes } = this.nodes.get(id);
    const replicas = serving.map((partition) => {
      const requestsPerSecond = this.readsOf(partition);
      const isOwner = owned.includes(partition);
      const node = isOwner ? this.originOf(partition) : undefined;
      const origin = node && { node, requestsPerSecond: 0.9 * requestsPerSecond };
      const fields = { partition, bytes: this.replicaBytes, requestsPerSecond, origin };
      return replica(isOwner ? 'owning' : 'following', fields);
    });
    const reads = replicas.reduce((total, each) => total + each.requestsPerSecond, 0);
    return heartbeatSchema.parse(
      heartbeat(id, {
        partitions: PARTITIONS,
        replicas,
        roomBytes: Math.max(0, capacityBytes - serving.length * this.replicaBytes),
        readLatencyUs: typeof latencyUs === 'function' ? latencyUs(reads) : latencyUs,
      }),
    );
  }

  async play(seconds) {
    for (let second = 0; second < seconds; second += 1) {
      this.#nowMs += 1000;
      const heartbeats = [...this.nodes.keys()].map((id) => this.heartbeatOf(id));
      const holders = wantedHolders(heartbeats, {
        partitions: PARTITIONS,
        placement: this.placements.at(-1),
        drained: this.drained,
      });
      for (const [id, node] of this.nodes) {
        const wanted = [...holders.keys()].filter((partition) => holders[partition].includes(id));
        if (!node.isBuilding) node.serving = wanted;
        node.owned = node.serving.filter((partition) => holders[partition][0] === id);
        const value = JSON.stringify(this.heartbeatOf(id));
        this.bus.publish(SHARED_STATE, { key: `node/${id}`, value });
      }
      // One turn delivers the heartbeats, and the next what was published in answer.
      await nextTurn();
      await nextTurn();
    }
  }
}

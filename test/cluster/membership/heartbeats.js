// A state topic that a test writes by hand.
import { ClusterState } from '../../../dist/sidecar/cluster/membership/cluster-state.js';

export const CLUSTER_ID = 'c'.repeat(32);

export function heartbeat(node, changes) {
  return {
    ...{ version: 2, clusterId: CLUSTER_ID, partitions: 1, formats: [2], node, run: 'first' },
    ...{ address: { host: '127.0.0.1', port: 1 }, standing: 'steady', replicaCount: 2 },
    ...{ replicas: [], declined: [], absent: [], roomBytes: 2 ** 30, readLatencyUs: 0 },
    ...changes,
  };
}

export function replica(state, changes) {
  return { partition: 0, state, epoch: 1, sequence: 1, bytes: 0, ...changes };
}

export class PlayedState extends ClusterState {
  isCurrent = true;
  nowMs = 0;

  write(key, message) {
    return this.take(key, message === undefined ? '' : JSON.stringify(message), this.nowMs);
  }

  beat(node, changes) {
    return this.write(`node/${node}`, heartbeat(node, changes));
  }

  /** Heartbeats of nodes with one replica each, from its state or its fields. Null is none. */
  hold(replicas) {
    for (const [node, given] of Object.entries(replicas)) {
      const { state, ...fields } = typeof given === 'string' ? { state: given } : (given ?? {});
      this.beat(node, { replicas: given === null ? [] : [replica(state, fields)] });
    }
  }

  runs() {
    return this.heartbeats().map(({ node, run }) => `${node} ${run}`);
  }
}

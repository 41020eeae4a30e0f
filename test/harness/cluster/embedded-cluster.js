import { randomBytes } from 'node:crypto';
import { pino } from 'pino';
import { Cluster } from '../../../dist/sidecar/cluster/cluster.js';
import { loadLibrdkafka } from '../../../dist/sidecar/kafka/library.js';
import { startEngine } from '../../engine/scratch-engine.js';
import { MiB } from '../bytes.js';
import { eventually } from '../poll.js';
import { scratchDir } from '../scratch.js';

// As in `serve`, before any pool: libpmem2 would load the system's libcrypto, which may be too old.
loadLibrdkafka();

/** A settled cluster of one node, in the test's own process. `owners` leads to its partitions. */
export async function embedCluster(t, { brokers }, partitionCount) {
  const engine = await startEngine(t, {
    dataDir: scratchDir(t, '/dev/shm'),
    media: 'emulated-pmem',
  });
  engine.replicas.openPeers('embedded', undefined, [randomBytes(32)]);
  const cluster = new Cluster({
    engine,
    node: 'embedded',
    address: null,
    kafka: { brokers: [brokers], topicPrefix: `e${randomBytes(4).toString('hex')}.` },
    partitionCount,
    replicaCount: 1,
    checkpointAfterBytes: 64 * MiB,
    currentTenancy: () => ({ tenants: new Map(), defaultTenant: {} }),
    log: pino({ enabled: false }),
  });
  t.teardown(() => cluster.leave());
  await cluster.run();
  await eventually('it has settled', () => cluster.stats().isSettled);
  return { engine, owners: cluster.owners(new AbortController().signal) };
}

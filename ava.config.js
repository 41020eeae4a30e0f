import { availableParallelism } from 'node:os';

/** The longest files, which would leave a core idle if they came last. Busy and idle ones alternate. */
const FIRST_FILES = [
  'cluster/linearizability',
  'cluster/faults/broker',
  'cluster/quotas',
  'functions/shims/node/calls',
  'cluster/replicas',
  'functions/examples/demo',
  'bus/kafka-outage',
  'cluster/commands',
  'server/sockets/isolation',
  'control/controller/cluster',
  'store/tiers/capacity',
  'store/durability/kill-loop',
];

/** @param {string} file */
function rankOf(file) {
  const index = FIRST_FILES.findIndex((name) => file.endsWith(`/test/${name}.test.js`));
  return index === -1 ? FIRST_FILES.length : index;
}

export default {
  files: ['test/**/*.test.js'],
  // Each file gets a process, so that a crash in the addon fails that file alone.
  workerThreads: false,
  // More than there are cores, since many tests wait for a sidecar's steps or for Kafka.
  concurrency: availableParallelism() + 1,
  sortTestFiles: (a, b) => rankOf(a) - rankOf(b) || a.localeCompare(b),
  timeout: '5m',
};

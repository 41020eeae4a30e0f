import { availableParallelism } from 'node:os';

export default {
  files: ['test/**/*.test.js'],
  // Each file gets a process, so that a crash in the addon fails that file alone.
  workerThreads: false,
  // More than there are cores, since many tests wait for a sidecar's steps or for Kafka.
  concurrency: availableParallelism() + 1,
  timeout: '3m',
};

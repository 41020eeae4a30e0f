export default {
  files: ['test/**/*.test.js'],
  // Each file gets a process, so that a crash in the addon fails that file alone.
  workerThreads: false,
  timeout: '3m',
};

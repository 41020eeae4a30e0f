export default { files: ['test/soak/soak.js'], workerThreads: false, timeout: '24h' };

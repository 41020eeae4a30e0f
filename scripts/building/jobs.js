// Shares work out among the cores, for the compiler, clang-tidy and the tests. It imports no
// package, since a fresh clone loads it before any is installed.

/**
 * Starts the jobs in order, each as soon as a worker is free. Rejects with the first failure.
 * @template Job
 * @param {Job[]} jobs
 * @param {number} workers
 * @param {(job: Job, index: number) => Promise<void>} work
 * @returns {Promise<void>}
 */
export async function runJobs(jobs, workers, work) {
  const waiting = jobs.entries();
  const runRemaining = async () => {
    for (const [index, job] of waiting) await work(job, index);
  };
  await Promise.all(Array.from({ length: workers }, runRemaining));
}

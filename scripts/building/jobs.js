// Shares work out among the cores, for the compiler, clang-tidy and the tests. It imports no
// package, since a fresh clone loads it before any is installed.
import path from 'node:path';

/**
 * Neighbouring C++ files share most headers and templates, so they are cheaper as one translation
 * unit. The private names in a group must differ.
 * @param {string[]} files
 * @param {number} maxFilesPerGroup
 * @param {(file: string) => string} [neighbourhoodOf]
 * @returns {string[][]} Each in the order of `files`.
 */
export function groupNeighbours(
  files,
  maxFilesPerGroup,
  neighbourhoodOf = (file) => path.dirname(file),
) {
  const neighbourhoods = files.map(neighbourhoodOf);
  return [...new Set(neighbourhoods)].flatMap((neighbourhood) => {
    const neighbours = files.filter((_, index) => neighbourhoods[index] === neighbourhood);
    return Array.from({ length: Math.ceil(neighbours.length / maxFilesPerGroup) }, (_, index) =>
      neighbours.slice(index * maxFilesPerGroup, (index + 1) * maxFilesPerGroup),
    );
  });
}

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

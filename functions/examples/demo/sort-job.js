import os from 'node:os';

const JOB = 'demo';
const WORKERS = 2;
const RECORDS_PER_MAPPER = 100_000;

async function recordsOf(activations) {
  const results = await Promise.all(activations);
  const failed = results.find((result) => result.error !== undefined);
  if (failed !== undefined) throw new Error(`the sort failed: ${failed.error.message}`);
  return results.reduce((sum, result) => sum + result.records, 0);
}

/** Gives a function that sorts the same input once more, and resolves with the count of records. */
export async function prepareSortJob(invoker) {
  // Nothing else limits these processes' share of the CPUs, as a container would.
  const start = (name) => invoker.start(name, { priority: os.constants.priority.PRIORITY_LOW });
  const containers = (name) => Promise.all(Array.from({ length: WORKERS }, () => start(name)));
  const [generate, mappers, reducers] = await Promise.all([
    start('etl/generate'),
    containers('etl/map'),
    containers('etl/reduce'),
  ]);
  const generated = await recordsOf(
    mappers.map((_, mapper) => generate({ job: JOB, mapper, records: RECORDS_PER_MAPPER })),
  );

  return async () => {
    const [sorted] = await Promise.all([
      recordsOf(reducers.map((run, reducer) => run({ job: JOB, reducer, mappers: WORKERS }))),
      recordsOf(mappers.map((run, mapper) => run({ job: JOB, mapper, reducers: WORKERS }))),
    ]);
    if (sorted !== generated) throw new Error(`the sort gave ${sorted} of ${generated} records`);
    return sorted;
  };
}

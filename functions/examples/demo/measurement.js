import { setTimeout as sleep } from 'node:timers/promises';

function percentile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.ceil(fraction * values.length) - 1];
}

/** The sidecar's percentiles cover only the last second or two, so they are read each second. */
async function sampleStoreP99sUs(sidecar, seconds) {
  const samples = [];
  while (samples.length < seconds) {
    await sleep(1000);
    samples.push((await sidecar.tenants()).shop.lanes.interactive.latency.p99Us);
  }
  return samples;
}

async function batchBytes(sidecar) {
  return (await sidecar.tenants()).etl.lanes.batch.totalBytes;
}

/** Measures the web action for some seconds, while `background`, if given, runs over and over. */
export async function measure({ sidecar, visitors, seconds }, background) {
  let isMeasuring = true;
  async function repeatBackground() {
    while (isMeasuring && background !== undefined) await background();
  }

  async function observe() {
    const [bytesBefore, beganMs] = [await batchBytes(sidecar), performance.now()];
    const [latenciesMs, storeP99sUs] = await Promise.all([
      visitors.measure(seconds),
      sampleStoreP99sUs(sidecar, seconds),
    ]);
    const movedBytes = (await batchBytes(sidecar)) - bytesBefore;
    return {
      visits: latenciesMs.length,
      actionP50Ms: percentile(latenciesMs, 0.5),
      actionP99Ms: percentile(latenciesMs, 0.99),
      storeP99Us: percentile(storeP99sUs, 0.5),
      worstStoreP99Us: percentile(storeP99sUs, 1),
      batchMBPerSecond: movedBytes / 1000 / (performance.now() - beganMs),
    };
  }

  const observing = observe().finally(() => (isMeasuring = false));
  const [figures] = await Promise.all([observing, repeatBackground()]);
  return figures;
}

import { eventually } from './poll.js';

export async function scrape({ adminUrl }) {
  return (await fetch(`${adminUrl}/metrics`)).text();
}

/** Each value by its series as it is written, less `nearstore_`: `keys`, `used_bytes{tier="0"}`. */
export async function readMetrics(program) {
  const lines = (await scrape(program)).matchAll(/^(?!#)(?:nearstore_)?(.+) (\S+)$/gm);
  return Object.fromEntries([...lines].map(([, series, value]) => [series, Number(value)]));
}

export function metricsWhen(program, description, condition) {
  return eventually(description, async () => {
    const metrics = await readMetrics(program);
    return (await condition(metrics)) && metrics;
  });
}

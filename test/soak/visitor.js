import { setTimeout as sleep } from 'node:timers/promises';
import { KiB, noise } from '../harness/bytes.js';
import { HttpClient, keyPath } from '../harness/clients/http-client.js';
import { scrape } from '../harness/metrics.js';
import { RespClient } from '../harness/clients/resp-client.js';

const PAUSE_MS = 100;
const PIECE = Buffer.from(noise('abandoned', 600 * KiB), 'latin1');

let visits = 0;

/** All that could leave something behind: new keys and names, waits, and transfers cut short. */
async function visit(sidecar, caller) {
  visits += 1;
  const http = new HttpClient({ ...caller, functionName: `/visitors/${visits}` });
  const { status } = await http.put(`visit:${visits}`, 'here', { 'Nearstore-TTL': 1 });
  if (status !== 201) throw new Error(`a visit got status ${status}`);
  await http.send('GET', `${keyPath('never')}?wait=1`);
  if (visits % 10 === 0) {
    const { request } = http.begin('PUT', keyPath('abandoned'));
    request.write(PIECE, () => request.destroy());
  }
  const client = await RespClient.open(caller.respSocket);
  try {
    await client.pipeline([
      ['AUTH', caller.credential],
      ['WATCH', `visit:${visits}`],
    ]);
    client.call('NEARSTORE', 'WAIT', 'never', 60_000).catch(() => undefined);
  } finally {
    client.close();
  }
  if (visits % 50 === 0) await scrape(sidecar);
}

/** A failure counts only if it comes before the end, which may be a kill. */
export async function visitUntil(sidecar, caller, isOver) {
  while (!isOver()) {
    await visit(sidecar, caller).catch((error) => {
      if (!isOver()) throw error;
    });
    await sleep(PAUSE_MS);
  }
}

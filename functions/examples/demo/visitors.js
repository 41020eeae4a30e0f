import { setTimeout as sleep } from 'node:timers/promises';

export const VISITS_PER_SECOND = 200;
// Enough that none of them meets its session's limit, and fewer than a minute's new sessions.
const VISITORS = 1000;

/** Traffic for the web action, from visitors who keep their cookies. */
export class Visitors {
  #sessions;
  #cookies = new Map();
  #turn = 0;

  constructor(sessions) {
    this.#sessions = sessions;
  }

  async visit(visitor) {
    const headers = { cookie: this.#cookies.get(visitor) };
    const response = await this.#sessions({ __ow_method: 'get', __ow_headers: headers });
    if (response.error) throw new Error(`the web action failed: ${response.error.message}`);
    const cookie = response.headers['Set-Cookie'];
    if (cookie !== undefined) this.#cookies.set(visitor, cookie.split(';')[0]);
    return response;
  }

  /** Each visit's latency in ms. None waits for an earlier one, which would hide a stall. */
  async measure(seconds) {
    const beganMs = performance.now();
    const visits = [];
    for (let index = 0; index < seconds * VISITS_PER_SECOND; index += 1) {
      await sleep(Math.max(0, beganMs + (index * 1000) / VISITS_PER_SECOND - performance.now()));
      const visit = this.#timeVisit();
      // A failure is reported below, and must not end the process before then.
      visit.catch(() => {});
      visits.push(visit);
    }
    return Promise.all(visits);
  }

  async #timeVisit() {
    const sentMs = performance.now();
    const { statusCode } = await this.visit(`visitor-${this.#turn++ % VISITORS}`);
    if (statusCode !== 200) throw new Error(`the web action answered ${statusCode}`);
    return performance.now() - sentMs;
  }
}

// What it costs to be watched: a sidecar that is scraped and traces 1%, against one that is not.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Pool } from 'undici';
import { nearstore, type Contender } from './contenders.js';
import { loadRow, smallValues, throughput } from './load-row.js';
import type { Goal, Row } from './row.js';

const SCRAPE_MS = 1000;
const WARM_UP_SECONDS = 8;
const HTTP_CONNECTIONS = 16;

/** Takes the spans and drops them. A collector's own cost depends on where it runs. */
const sink = createServer((request, response) => request.resume().on('end', () => response.end()));
await once(sink.listen(0, '127.0.0.1').unref(), 'listening');

const unwatched: Contender = { ...nearstore, name: 'unwatched' };
const watched: Contender = {
  ...nearstore,
  describe: () => 'the same, scraped each second and tracing 1%',
  command: (place) => [
    'env',
    `OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:${(sink.address() as AddressInfo).port}`,
    ...['OTEL_TRACES_SAMPLER=parentbased_traceidratio', 'OTEL_TRACES_SAMPLER_ARG=0.01'],
    // So that a turn's spans are paid for within it.
    'OTEL_BSP_SCHEDULE_DELAY=200',
    ...nearstore.command(place),
  ],
};

const GOALS: Goal[] = [{ peer: unwatched, bound: 'at least', value: 0.95 }];

function whileWatched(row: Row): Row {
  return {
    ...row,
    subject: watched,
    onlyOn: 'tmpfs',
    // Until V8 has compiled what runs, which a sidecar pays for once.
    async prepare(server, settings) {
      await row.prepare?.(server, settings);
      await row.sample(server, { ...settings, seconds: WARM_UP_SECONDS });
    },
    async sample(server, settings) {
      if (server.contender !== watched) return row.sample(server, settings);
      const scraper = setInterval(() => void server.metrics().catch(() => undefined), SCRAPE_MS);
      const sample = await row.sample(server, settings).finally(() => {
        clearInterval(scraper);
      });
      // Spans that are lost cost less, and would pass for speed.
      const text = await server.metrics();
      const count = (name: string) =>
        Number(new RegExp(`^nearstore_${name}_total (\\d+)`, 'm').exec(text)?.[1]);
      if (!(count('spans') > 0) || count('dropped_spans') + count('failed_span_exports') > 0) {
        throw new Error(`of ${count('spans')} spans, not all were exported`);
      }
      return sample;
    },
  };
}

const httpRow: Row = {
  name: 'watched-http',
  measures: [throughput(`Watched: 64 B PUT over HTTP, ${HTTP_CONNECTIONS} connections`, GOALS)],
  async sample({ httpSocket }, { seconds, signal }) {
    const pool = new Pool('http://localhost', {
      socketPath: httpSocket,
      connections: HTTP_CONNECTIONS,
    });
    const endMs = performance.now() + 1000 * seconds;
    let count = 0;
    const putUntilEnd = async (_: unknown, index: number): Promise<void> => {
      const request = { method: 'PUT', path: `/v1/node/keys/${index}`, body: Buffer.alloc(64) };
      for (; performance.now() < endMs && signal?.aborted !== true; count += 1) {
        const { statusCode, body } = await pool.request(request);
        await body.dump();
        if (statusCode >= 300) throw new Error(`a request got status ${statusCode}`);
      }
    };
    await Promise.all(Array.from({ length: HTTP_CONNECTIONS }, putUntilEnd)).finally(() =>
      pool.destroy(),
    );
    return { values: { throughput: count / seconds } };
  },
};

export const TRACING_ROWS = [
  loadRow('watched-set', () => [smallValues('set', 16, 64)], [
    throughput('Watched: 64 B SET, 16 connections pipelining 64', GOALS),
  ]),
  loadRow('watched-get', () => [smallValues('get', 16, 1)], [
    throughput('Watched: 64 B GET, 16 connections, no pipelining', GOALS),
  ]),
  httpRow,
].map(whileWatched);

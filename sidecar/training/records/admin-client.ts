import { z } from 'zod';
import { telemetrySchema, type Telemetry } from '../../bus/messages.js';
import { reasonOf } from '../../files/system-error.js';

const TIMEOUT_MS = 5000;

const statsSchema = z.object({ control: z.object({ telemetry: telemetrySchema.nullable() }) });

async function get(url: URL, signal?: AbortSignal): Promise<{ status: number; text: string }> {
  const request = new AbortController();
  const giveUp = () => {
    request.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`));
  };
  const timer = setTimeout(giveUp, TIMEOUT_MS);
  signal?.addEventListener('abort', giveUp);
  try {
    const response = await fetch(url, { signal: request.signal, redirect: 'manual' });
    return { status: response.status, text: await response.text() };
  } catch (error) {
    const reason = reasonOf((error as Error).cause ?? error);
    throw new Error(`it is unreachable (${reason}); is this its --admin address?`, {
      cause: error,
    });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', giveUp);
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error('its /v1/stats is not JSON; is this its --admin address?', { cause });
  }
}

/** A sidecar's latest step, or null before its first. Throws an error that says what is wrong. */
export async function fetchTelemetry(admin: URL, signal?: AbortSignal): Promise<Telemetry | null> {
  const { status, text } = await get(new URL('v1/stats', admin), signal);
  if (status !== 200) {
    throw new Error(`it answers /v1/stats with HTTP ${status}; is this its --admin address?`);
  }
  const { data, error } = statsSchema.safeParse(parseJson(text));
  if (error === undefined) return data.control.telemetry;
  const { path = [], message = '' } = error.issues[0] ?? {};
  throw new Error(`its /v1/stats is not that of a sidecar (${path.join('.')}: ${message})`);
}

import { z } from 'zod';
import { describeFailure, get } from '../../../operations/admin-client/get.js';
import { telemetrySchema, type Telemetry } from '../../../bus/messages.js';

const statsSchema = z.object({ control: z.object({ telemetry: telemetrySchema.nullable() }) });

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new Error('its /v1/stats is not JSON; is this its --admin address?', { cause });
  }
}

/** A sidecar's latest step, or null before its first. Throws an error that says what is wrong. */
export async function fetchTelemetry(admin: URL, signal?: AbortSignal): Promise<Telemetry | null> {
  const { status, text = '' } = await get(new URL('v1/stats', admin), signal).catch(
    (cause: unknown) => {
      const reason = describeFailure(cause as Error);
      throw new Error(`it is unreachable (${reason}); is this its --admin address?`, { cause });
    },
  );
  if (status !== 200) {
    throw new Error(`it answers /v1/stats with HTTP ${status}; is this its --admin address?`);
  }
  const { data, error } = statsSchema.safeParse(parseJson(text));
  if (error === undefined) return data.control.telemetry;
  const { path = [], message = '' } = error.issues[0] ?? {};
  throw new Error(`its /v1/stats is not that of a sidecar (${path.join('.')}: ${message})`);
}

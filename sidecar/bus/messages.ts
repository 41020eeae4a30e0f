// What sidecars and controllers say to each other. docs/internals/bus.md describes each field.
import { z } from 'zod';
import { MAX_NODE_ID_LENGTH } from '../config/cluster-limits.js';

/** Changes only for what an older reader would get wrong. Readers ignore fields they don't know. */
export const MESSAGE_VERSION = 1;
export const MAX_MESSAGE_BYTES = 1_000_000;
export const MAX_TENANTS_IN_MESSAGE = 256;

const MAX_REASON_LENGTH = 500;

/** Bounded, so that no sum or product of a few of them overflows. */
const amount = z.number().min(0).max(1e15);
const positive = z.number().min(1e-9).max(1e15);
const fraction = z.number().min(0).max(1);
const threads = z.int().min(1).max(1024);
const tenantName = z.string().min(1).max(1024);

export function byLane<Schema extends z.ZodType>(schema: Schema) {
  return z.object({ interactive: schema, batch: schema });
}

const traffic = z.object({
  requestsPerSecond: amount,
  bytesPerSecond: amount,
  writeRatio: fraction,
  p99Us: amount,
  busyThreads: amount,
  queueLength: amount,
  heldClients: amount.optional(),
  saturation: fraction,
  clients: amount,
});

export const laneTelemetrySchema = traffic
  .extend({ threads, minThreads: threads, maxThreads: threads })
  .refine((lane) => lane.minThreads <= lane.maxThreads, 'minThreads is above maxThreads');

const tenantTelemetry = z.object({
  name: tenantName,
  weight: positive,
  sla: z.object({ p99Us: positive.optional(), bytesPerSecond: positive.optional() }),
  lanes: byLane(traffic.extend({ share: fraction })),
});

const stepOfNode = z.object({
  version: z.literal(MESSAGE_VERSION),
  node: z.string().min(1).max(MAX_NODE_ID_LENGTH),
  incarnation: z.string().min(1).max(64),
  step: z.int().min(0),
});

export const telemetrySchema = stepOfNode.extend({
  timeMs: amount,
  cores: z.int().min(1).max(65_536),
  lanes: byLane(laneTelemetrySchema),
  tenants: z.array(tenantTelemetry).max(MAX_TENANTS_IN_MESSAGE),
  traceparent: z.string().max(512).optional(),
});

export const decisionSchema = stepOfNode.extend({
  // A size out of range is clamped by the sidecar, which alone knows its limits.
  pools: byLane(z.int()),
  shares: z.array(byLane(fraction).extend({ tenant: tenantName })).max(MAX_TENANTS_IN_MESSAGE),
  policy: z.string().max(64),
  reason: z.string().max(MAX_REASON_LENGTH),
  isAdvisory: z.boolean().default(false),
  isExploring: z.boolean().default(false),
  isOverloaded: z.boolean().default(false),
});

export type Traffic = z.infer<typeof traffic>;
export type TenantTelemetry = z.infer<typeof tenantTelemetry>;
export type Telemetry = z.infer<typeof telemetrySchema>;
export type Decision = z.infer<typeof decisionSchema>;
export type Share = Decision['shares'][number];

/** Throws an error that says what is wrong with the text. */
export function parseMessage<Schema extends z.ZodType>(
  schema: Schema,
  text: string,
): z.infer<Schema> {
  if (text.length > MAX_MESSAGE_BYTES) throw new Error(`it is over ${MAX_MESSAGE_BYTES} bytes`);
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new Error('it is not JSON');
  }
  const { data, error } = schema.safeParse(json);
  if (error === undefined) return data;
  const { path = [], message = '' } = error.issues[0] ?? {};
  throw new Error(path.length === 0 ? message : `${path.join('.')}: ${message}`);
}

import { createRoute, z } from '@hono/zod-openapi';
import { settingsOf } from '../../../config/tenant-settings.js';
import { formatBytes } from '../../../config/values/units.js';
import { StoreError } from '../../../engine/store-error.js';
import { MAX_VALUE_BYTES, type PutOptions } from '../../../engine/types.js';
import { STAGING_BYTES } from '../../../engine/upload.js';
import type { Caller } from '../requests/caller.js';
import { EntityTags, failedCondition } from '../requests/entity-tags.js';
import { inviteBody, isBodyHeldBack } from '../requests/expectation.js';
import { Problem } from '../problems/problem.js';
import { keyOf } from '../requests/raw-target.js';
import { readBody } from '../requests/request-body.js';
import { holdMemory } from '../requests/request-memory.js';
import {
  conditionalHeaders,
  entityTagHeader,
  keyParams,
  refusals,
  requestOptions,
  valueContent,
} from '../requests/schemas.js';
import type { App, Services } from '../requests/services.js';

const TTL_RULE = 'must be a number of seconds, from 0.001 to 999999999999';

const route = createRoute({
  method: 'put',
  path: '/v1/{scope}/keys/{key}',
  operationId: 'putKey',
  summary: 'Write a value',
  request: {
    params: keyParams,
    headers: conditionalHeaders.extend({
      'Nearstore-TTL': z
        .string()
        .regex(/^\d{1,12}(\.\d+)?$/, TTL_RULE)
        .transform(Number)
        .refine((seconds) => seconds >= 0.001, TTL_RULE)
        .optional()
        .openapi({ type: 'number', description: 'Seconds until the key expires.' }),
    }),
    body: { description: 'At most 2 GiB, with or without a length.', content: valueContent },
  },
  responses: {
    200: { description: 'The value was replaced.', headers: entityTagHeader },
    201: { description: 'The key was created.', headers: entityTagHeader },
    ...refusals(412, 413, 504),
  },
});

/** Fails, so that nothing is stored, if the body is too large or outlasts the credential. */
async function* checkBody(
  body: AsyncIterable<Buffer>,
  caller: Caller,
  makeRoomFor: (sizeBytes: number) => void,
): AsyncGenerator<Buffer> {
  let sizeBytes = 0;
  for await (const piece of body) {
    sizeBytes += piece.length;
    if (sizeBytes > MAX_VALUE_BYTES) throw new Problem(413, 'a value is at most 2 GiB');
    makeRoomFor(sizeBytes);
    yield piece;
  }
  await caller.confirm();
}

function checkFitsQuota({ currentTenancy }: Services, tenant: string, sizeBytes: number): void {
  const { quota = Infinity } = settingsOf(currentTenancy(), tenant);
  if (sizeBytes <= quota) return;
  const sizes = `${formatBytes(quota)}, and the value has ${formatBytes(sizeBytes)}`;
  throw new Problem(507, `tenant ${tenant} would be over its quota: it is ${sizes}`);
}

/** Spares the client an upload that is bound to fail. The engine decides again at its end. */
async function refuseEarly(
  services: Services,
  key: Buffer,
  options: PutOptions,
  sizeBytes: number,
) {
  const { engine } = services;
  try {
    const current = await engine.open(key, { ...options, consistency: 'strong' });
    current?.close();
    const failed = failedCondition(options, current?.version);
    if (failed !== undefined) throw new Problem(412, `${failed} does not hold`);
  } catch (error) {
    // Writing over a damaged value is how it is mended.
    if (!(error instanceof StoreError && error.code === 'IOERR')) throw error;
  }
  const { capacityBytes, reserveBytes } = engine.stats().store;
  const mostBytes = capacityBytes - reserveBytes;
  if (sizeBytes > mostBytes) {
    const sizes = `${formatBytes(mostBytes)}, and the value has ${formatBytes(sizeBytes)}`;
    throw new Problem(507, `the pool would be full: a tenant may fill it to ${sizes}`);
  }
}

export function addPutKey(app: App, services: Services): void {
  const tags = new EntityTags(services);
  app.openapi(route, async (c) => {
    const { incoming, outgoing } = c.env;
    const key = keyOf(incoming);
    const headers = c.req.valid('header');
    const ttlSeconds = headers['Nearstore-TTL'];
    const name = { tenant: c.var.caller.tenant, scope: c.req.valid('param').scope, key };
    const options: PutOptions = {
      ...requestOptions(c.var.caller, c.req.valid('param'), headers),
      ...(await tags.conditionsOfWrite(headers, name)),
      ttlMs: ttlSeconds === undefined ? undefined : Math.round(ttlSeconds * 1000),
    };

    const announcedBytes = Number(incoming.headers['content-length'] ?? 0);
    if (announcedBytes > MAX_VALUE_BYTES) {
      throw new Problem(413, `a value is at most 2 GiB; this one has ${announcedBytes} bytes`);
    }
    if (incoming.headers['content-range'] !== undefined) {
      throw new Problem(400, 'Content-Range is not supported: a PUT replaces the whole value');
    }
    const makeRoomFor = (sizeBytes: number): void => {
      holdMemory(c, Math.min(sizeBytes, STAGING_BYTES));
    };
    makeRoomFor(announcedBytes);
    if (isBodyHeldBack(outgoing)) {
      await refuseEarly(services, key, options, announcedBytes);
      checkFitsQuota(services, c.var.caller.tenant, announcedBytes);
      inviteBody(outgoing);
    }

    const body = checkBody(readBody(incoming), c.var.caller, makeRoomFor);
    const { version, isNew } = await services.engine.put(key, body, {
      ...options,
      expectedBytes: announcedBytes,
    });
    return new Response(null, {
      status: isNew ? 201 : 200,
      headers: { ETag: tags.tagOf(version, name), 'Content-Length': '0' },
    });
  });
}

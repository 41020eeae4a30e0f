import { list } from '../requests/reads.js';

const KEYS_PER_STEP = 250;
const MAX_PAGE_BYTES = 256 * 1024;

/** A page is held whole until its client has read it, so long keys make it end early. */
export const listPage: typeof list = async (gateway, caller, { cursor, limit, pattern }) => {
  const page: Awaited<ReturnType<typeof list>> = { keys: [], cursor };
  let sizeBytes = 0;
  do {
    const room = Math.min(limit - page.keys.length, KEYS_PER_STEP);
    const step = await list(gateway, caller, { cursor: page.cursor, limit: room, pattern });
    page.keys.push(...step.keys);
    page.cursor = step.cursor;
    for (const key of step.keys) sizeBytes += key.length;
  } while (page.cursor !== 0 && page.keys.length < limit && sizeBytes < MAX_PAGE_BYTES);
  return page;
};

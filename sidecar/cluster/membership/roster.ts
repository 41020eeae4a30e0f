import { isDeepStrictEqual } from 'node:util';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Logger } from 'pino';
import { z } from 'zod';
import { addressSchema, foundingSchema } from '../../bus/cluster-messages.js';
import type { NativeMembership } from '../../engine/cluster-types.js';
import { messageOf } from '../../system/error-message.js';

const rosterSchema = foundingSchema.extend({
  /** This node's last run. */
  run: z.string(),
  hasLeft: z.boolean(),
  /** When it failed, by its own wall clock. */
  lapsesAtMs: z.array(z.number()),
  /** For each partition, the nodes that may have a replica. */
  holders: z.array(z.array(z.string())),
  addresses: z.array(z.tuple([z.string(), addressSchema])),
  drained: z.array(z.string()),
});

/** What a pool keeps of the state topic, which may be out of reach or lost at the next start. */
export type Roster = z.infer<typeof rosterSchema>;

/** Undefined unless it is of the cluster that the pool belongs to. */
export function readRoster(store: NativeMembership): Roster | undefined {
  const bytes = store.readRoster();
  if (bytes === undefined) return undefined;
  const { data } = rosterSchema.safeParse(JSON.parse(String(gunzipSync(bytes))));
  if (data === undefined) {
    throw new Error('a newer release has used this pool in a cluster; upgrade nearstore');
  }
  return data.clusterId === store.clusterId().toString('hex') ? data : undefined;
}

/** Writes each change of the roster, one write at a time. */
export class RosterKeeper {
  readonly #store: NativeMembership;
  readonly #log: Logger;
  #wanted: Roster | undefined;
  #written: Roster | undefined;
  #writing = Promise.resolve();
  #isFailing = false;

  constructor(store: NativeMembership, log: Logger) {
    this.#store = store;
    this.#log = log;
  }

  /** Never rejects. What a full pool refuses is written by a later call. */
  keep(roster: Roster): Promise<void> {
    this.#wanted = roster;
    return (this.#writing = this.#writing.then(() => this.#write()));
  }

  async #write(): Promise<void> {
    const roster = this.#wanted;
    if (isDeepStrictEqual(roster, this.#written)) return;
    try {
      await this.#store.writeRoster(gzipSync(JSON.stringify(roster)));
      this.#written = roster;
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) this.#log.warn(`the pool cannot note the members: ${messageOf(error)}`);
      this.#isFailing = true;
    }
  }
}

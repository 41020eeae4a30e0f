// Brings the keys of a fenced cluster of the first release into its successor.
import fs from 'node:fs/promises';
import path from 'node:path';
import pLimit from 'p-limit';
import { settingsOf } from '../../../config/tenant-settings.js';
import { SharedTenant, type Owners } from '../../tenants/shared-tenant.js';
import type { Founding } from '../../membership/founding.js';
import { oldTopicsOf } from '../inputs/old-topics.js';
import { Obstacle, type ConversionParts, type Stage } from '../inputs/parts.js';
import { fence } from './fence.js';
import { chooseLayouts } from './layouts.js';
import { OldKeys, type OldPartition } from './old-keys.js';
import { OldLogs } from './old-logs.js';
import { OldState } from './old-state.js';
import { TenantConversion } from './tenant-conversion.js';
import { Turn } from './turn.js';

const TENANTS_AT_ONCE = 32;
const PAGES_AT_ONCE = 4;

/** As `Promise.all` with a limit, but however it ends, nothing is still at work. */
async function forEach<Item>(items: Item[], atOnce: number, work: (item: Item) => Promise<void>) {
  let failure: { error: unknown } | undefined;
  await pLimit(atOnce).map(items, async (item) => {
    if (failure === undefined) await work(item).catch((error: unknown) => (failure ??= { error }));
  });
  if (failure !== undefined) throw failure.error;
}

class Converter {
  readonly #parts: ConversionParts;
  readonly #owners: Owners;
  readonly #sayWhy: Stage['sayWhy'];
  readonly #tenants = new Map<string, TenantConversion>();

  constructor(parts: ConversionParts, owners: Owners, sayWhy: Stage['sayWhy']) {
    this.#parts = parts;
    this.#owners = owners;
    this.#sayWhy = sayWhy;
  }

  async run({ clusterId, predecessor }: Founding, directory: string): Promise<void> {
    const { kafka } = this.#parts;
    const { signal } = this.#owners;
    const topics = oldTopicsOf(kafka);
    const state = new OldState(kafka, topics);
    await state.catchUp().finally(state.close);
    const { founding } = state;
    if (founding === undefined || founding.clusterId !== predecessor) {
      throw new Obstacle(`${topics.state} no longer holds the cluster that is being converted`);
    }
    const ends = await fence(kafka, topics.changes, founding.partitions, signal);
    const partitions = ends.map((end, index) => ({
      end,
      logs: new OldLogs(kafka, topics, index, signal),
    }));
    const keys = new OldKeys(directory, founding.foundedAtMs);

    await this.#openTenants(await this.#measure(keys, partitions));
    for (const [index, partition] of partitions.entries()) {
      this.#report('writing', index, partitions);
      await this.#load(keys, partition);
    }
    await forEach([...this.#tenants.values()], TENANTS_AT_ONCE, (tenant) => tenant.close());
    await state.noteSuccessor(clusterId);
  }

  async #measure(keys: OldKeys, partitions: OldPartition[]): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    for (const [index, partition] of partitions.entries()) {
      this.#report('reading', index, partitions);
      for (const [tenant, sizeBytes] of await keys.measure(partition)) {
        sizes.set(tenant, (sizes.get(tenant) ?? 0) + sizeBytes);
      }
    }
    return sizes;
  }

  async #openTenants(sizes: Map<string, number>): Promise<void> {
    const { engine, currentTenancy, log } = this.#parts;
    const tenants = [...sizes].map(([name, sizeBytes]) => {
      const shared = new SharedTenant(this.#owners, name);
      const isSharded = settingsOf(currentTenancy(), name).sharded === true;
      return { tenant: name, home: shared.home, sizeBytes, isSharded, shared };
    });
    const layouts = chooseLayouts(tenants, engine.replicas.poolUse().freeBytes);
    await forEach(tenants, TENANTS_AT_ONCE, async ({ tenant, shared, isSharded, sizeBytes }) => {
      const conversion = await TenantConversion.open(shared, layouts.get(tenant) ?? 'sharded');
      if (conversion === undefined) return;
      this.#tenants.set(tenant, conversion);
      if (conversion.layout === 'whole' || isSharded) return;
      log.warn(
        { tenant, sizeBytes },
        'this tenant does not fit one node, and stays sharded; set "sharded: true" for it',
      );
    });
  }

  async #load(keys: OldKeys, partition: OldPartition): Promise<void> {
    const spool = await keys.take(partition);
    await spool.read(async (all) => {
      const load = async (each: (typeof all)[number]) => this.#tenants.get(each.tenant)?.load(each);
      await forEach(
        all.filter(({ large }) => !isHuge(large)),
        PAGES_AT_ONCE,
        load,
      );
      await forEach(
        all.filter(({ large }) => isHuge(large)),
        1,
        load,
      );
    });
    await spool.remove();
  }

  #report(doing: string, index: number, { length }: OldPartition[]): void {
    const progress = `${doing} partition ${index + 1} of ${length}`;
    this.#sayWhy(`this node is converting the shared scope from nearstore 0.1.0: ${progress}`);
  }
}

/** Each such value passes through this node's pool, which may not hold several. */
function isHuge(head: { sizeBytes: number } | undefined): boolean {
  return head !== undefined && head.sizeBytes > 1024 ** 2;
}

/** Resolves once this node or another has converted every key. */
export async function convert(
  parts: ConversionParts,
  founding: Founding,
  stage: Stage,
): Promise<void> {
  const { engine, node, log } = parts;
  const { sayWhy, signal } = stage;
  const owners = { engine, partitions: founding.partitions, signal, passesGate: true };
  const directory = path.join(path.dirname(engine.storage.poolFile), 'conversion');
  const clear = () => fs.rm(directory, { recursive: true, force: true });
  const turn = new Turn(owners, node);
  const onWaiting = (converter: string): void => {
    sayWhy(`node ${converter} is converting the shared scope from nearstore 0.1.0`);
  };

  await clear();
  while (await turn.take(onWaiting)) {
    log.info('this node converts the shared scope from nearstore 0.1.0');
    const ending = new AbortController();
    const ownTurn = AbortSignal.any([signal, ending.signal]);
    const kept = turn
      .keep(ownTurn)
      .catch(() => undefined)
      .finally(() => {
        ending.abort();
      });
    try {
      await fs.mkdir(directory, { mode: 0o700 });
      await new Converter(parts, { ...owners, signal: ownTurn }, sayWhy).run(founding, directory);
      await turn.end();
    } catch (error) {
      if (!ending.signal.aborted || signal.aborted) throw error;
      log.warn('this node has lost its turn to convert the shared scope');
    } finally {
      ending.abort();
      await Promise.all([kept, clear()]);
    }
  }
}

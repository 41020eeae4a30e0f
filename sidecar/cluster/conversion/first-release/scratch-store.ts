import fs from 'node:fs/promises';
import type { Page } from '../../../bulk/key-space.js';
import { LocalKeySpace } from '../../../bulk/local-key-space.js';
import type { ReplayStep } from '../../../engine/first-release-types.js';
import { SidecarEngine } from '../../../engine/sidecar-engine.js';
import type { Handle } from '../../../engine/transfer-types.js';

const MAX_WAITING_STEPS = 4096;
const MAX_WAITING_BYTES = 4 * 1024 ** 2;

/** A pool of its own, in which one old partition is replayed. It is made when first needed. */
export class ScratchStore {
  /** Those that the partition has had a record of. */
  readonly tenants = new Set<string>();
  hasUploads = false;
  readonly #directory: string;
  readonly #sizeBytes: number;
  #engine: SidecarEngine | undefined;
  /** Tenants share no key, so only each one's own order matters. */
  readonly #waiting = new Map<string, ReplayStep[]>();
  #waitingSteps = 0;
  #waitingBytes = 0;

  constructor(directory: string, sizeBytes: number) {
    this.#directory = directory;
    this.#sizeBytes = sizeBytes;
  }

  /** The steps are taken by the next `catchUp` at the latest. */
  async add(tenant: string, steps: ReplayStep[], sizeBytes: number): Promise<void> {
    this.tenants.add(tenant);
    const waiting = this.#waiting.get(tenant) ?? [];
    this.#waiting.set(tenant, waiting);
    for (const step of steps) waiting.push(step);
    this.#waitingSteps += steps.length;
    this.#waitingBytes += sizeBytes;
    if (this.#waitingSteps >= MAX_WAITING_STEPS || this.#waitingBytes >= MAX_WAITING_BYTES)
      await this.catchUp();
  }

  async catchUp(): Promise<void> {
    for (const [tenant, steps] of this.#waiting) {
      await (await this.#open()).firstRelease.replay(tenant, steps);
    }
    this.#waiting.clear();
    this.#waitingSteps = 0;
    this.#waitingBytes = 0;
  }

  /** Without an upload, it begins one. */
  async append(tenant: string, upload: Handle | undefined, bytes: Uint8Array): Promise<Handle> {
    const engine = await this.#open();
    this.hasUploads = true;
    upload ??= engine.firstRelease.beginReplayUpload(tenant);
    await engine.bulk.append(upload, bytes);
    return upload;
  }

  release(upload: Handle): void {
    this.#engine?.bulk.release(upload);
  }

  /** Of the keys that have not expired by this clock. */
  async *pages(tenant: string, clockMs: number): AsyncGenerator<Page> {
    const replica = { layout: 'sharded', clockMs } as const;
    const { bulk } = await this.#open();
    yield* new LocalKeySpace(bulk, { tenant, scope: 'shared', replica }).pages();
  }

  async remove(): Promise<void> {
    await this.#engine?.stop();
    await fs.rm(this.#directory, { recursive: true, force: true });
  }

  async #open(): Promise<SidecarEngine> {
    this.#engine ??= new SidecarEngine({
      dataDir: this.#directory,
      poolSizeBytes: this.#sizeBytes,
      media: 'file',
      durability: 'process',
      pools: { interactive: 1, batch: 1 },
    });
    await this.#engine.recovered;
    return this.#engine;
  }
}

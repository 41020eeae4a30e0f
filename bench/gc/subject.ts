// A sidecar whose pool is brought to a known state, and then overwritten in turns.
import type { GcPolicyName } from '../../sidecar/engine/gc.js';
import type { StoreStats } from '../../sidecar/engine/types.js';
import {
  fillKeys,
  generateLoad,
  type LoadGroup,
} from '../../sidecar/lab/workload/load/generator.js';
import { nearstore, type Medium } from '../contenders.js';
import { Server } from '../server.js';

const FILL = 0.8;
/** A record's header and key. */
const OVERHEAD_BYTES = 56;
const FEW_KEYS = 10_000;
const CLOSED_LOOP = { connections: 8, pipeline: 32 };
const MAX_AGEING_SECONDS = 600;

/** An empty pool is faster either new or once written through, depending on the medium. */
export type PoolState = 'new' | 'used' | 'full';

export interface Setting {
  medium: Medium;
  dataRoot: string;
  poolBytes: number;
  valueBytes: number;
  rate: number;
  seconds: number;
  signal?: AbortSignal;
}

export interface Turn {
  p99Us: number;
  p999Us: number;
  writesPerSecond: number;
  writeAmplification: number;
  forcedSlices: number;
}

export class Subject {
  readonly server: Server;
  readonly openTurns: Turn[] = [];
  readonly closedTurns: Turn[] = [];
  readonly #keys: number;
  #runs = 0;

  constructor(
    readonly state: PoolState,
    readonly policy: GcPolicyName,
    readonly setting: Setting,
  ) {
    const { medium, dataRoot, poolBytes, valueBytes } = setting;
    const flags = ['--pool-size', `${poolBytes}B`, '--gc-policy', policy, '--control', 'off'];
    this.server = new Server(
      { ...nearstore, command: (place) => [...nearstore.command(place), ...flags] },
      medium,
      dataRoot,
    );
    const fullKeys = Math.ceil((FILL * poolBytes) / (valueBytes + OVERHEAD_BYTES));
    this.#keys = state === 'full' ? fullKeys : Math.min(FEW_KEYS, Math.ceil(fullKeys / 20));
  }

  async store(): Promise<StoreStats> {
    return (await this.server.stats<{ store: StoreStats }>()).store;
  }

  /** Overwrites as much as the pool holds, so that garbage lies as it does in the long run. */
  async prepare(): Promise<void> {
    const { signal, poolBytes } = this.setting;
    await this.server.waitUntilServing(signal);
    await fillKeys({ socket: this.server.respSocket }, [this.#group()], { signal });
    const agedBytes = (await this.store()).writtenBytes + (this.state === 'new' ? 0 : poolBytes);
    for (let seconds = 0; (await this.store()).writtenBytes < agedBytes; seconds++) {
      if (seconds > MAX_AGEING_SECONDS) throw new Error('the pool is too slow to be aged in time');
      await this.#overwrite(CLOSED_LOOP, 1);
    }
    await this.server.settle(signal);
  }

  async takeTurn(loop: 'open' | 'closed'): Promise<void> {
    const { rate, seconds, signal } = this.setting;
    const open = { ratePerSecond: rate, hasRandomArrivals: true };
    const turn = await this.#overwrite(loop === 'open' ? open : CLOSED_LOOP, seconds);
    (loop === 'open' ? this.openTurns : this.closedTurns).push(turn);
    await this.server.settle(signal);
  }

  #group(): LoadGroup {
    const { valueBytes } = this.setting;
    const shape = { keys: this.#keys, valueBytes, connections: 32, pipeline: 1 };
    return { name: 'overwrites', workload: 'set', keyPrefix: 'key:', ...shape };
  }

  async #overwrite(pace: Partial<LoadGroup>, seconds: number): Promise<Turn> {
    // The generator repeats its random numbers. With an equal count of keys, each run would
    // overwrite just what the last one wrote, and leave nothing to copy.
    const keys = this.#keys - (this.state === 'full' ? (7 * ++this.#runs) % (this.#keys >> 6) : 0);
    const plan = { socket: this.server.respSocket, seconds };
    const before = await this.store();
    const groups = [{ ...this.#group(), ...pace, keys }];
    const [figures] = await generateLoad({ ...plan, groups }, { signal: this.setting.signal });
    const after = await this.store();
    if (figures === undefined || figures.errors > 0) {
      throw new Error(`${this.policy} refused a write: ${figures?.firstError ?? 'no figures'}`);
    }
    const relocatedBytes = after.relocatedBytes - before.relocatedBytes;
    return {
      p99Us: figures.latencyUs.p99,
      p999Us: figures.latencyUs.p999,
      writesPerSecond: figures.operationsPerSecond,
      writeAmplification: 1 + relocatedBytes / (after.writtenBytes - before.writtenBytes),
      forcedSlices: after.forcedSlices - before.forcedSlices,
    };
  }
}

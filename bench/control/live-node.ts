// A real sidecar with one tenant in each lane, under load, and its telemetry step by step.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Telemetry } from '../../sidecar/bus/messages.js';
import { LANES, type Lane, type PoolSizes } from '../../sidecar/engine/lanes/lanes.js';
import type { Phase } from '../../sidecar/lab/simulation/pools/scenario.js';
import {
  fillKeys,
  generateLoad,
  type GroupFigures,
  type LoadGroup,
} from '../../sidecar/lab/workload/load/generator.js';
import { nearstore, type Contender } from '../contenders.js';
import { Server } from '../server.js';
import { secretFlags, tokenFor } from '../tenancy.js';

const POLL_MS = 250;
/** The sidecar takes an edit of its file once it has read it twice. */
const RELOAD_MS = 600;
const STEP_MS = 1000;

export interface Setup {
  flags: string[];
  /** Pinned sizes. */
  pools?: PoolSizes;
}

export interface Turn {
  /** The steps that lay wholly within the load. */
  steps: Telemetry[];
  /** As the clients saw it. */
  figures: Record<Lane, GroupFigures>;
}

export type Groups = Record<Lane, LoadGroup>;

/** For loads that ask for all they can get, so that any less than the target is a miss. */
export function isWithin(sla: Phase['sla'], step: Required<Phase['sla']>): boolean {
  return step.p99Us <= (sla.p99Us ?? Infinity) && step.bytesPerSecond >= (sla.bytesPerSecond ?? 0);
}

/** A file is refused if it has a number like 246.125, which may mean 246,125. */
function inWholeUnits({ p99Us, bytesPerSecond }: Phase['sla']): Phase['sla'] {
  return {
    p99Us: p99Us && Math.ceil(p99Us),
    bytesPerSecond: bytesPerSecond && Math.ceil(bytesPerSecond),
  };
}

/** A sidecar that refuses its file runs on with the old settings, and would be measured with those. */
function isInForce(sla: Phase['sla'], pools: PoolSizes | undefined, step: Telemetry): boolean {
  const slaOf = (lane: Lane) => step.tenants.find(({ name }) => name === lane)?.sla;
  return (
    slaOf('interactive')?.p99Us === sla.p99Us &&
    slaOf('batch')?.bytesPerSecond === sla.bytesPerSecond &&
    (pools === undefined || LANES.every((lane) => step.lanes[lane].threads === pools[lane]))
  );
}

export class LiveNode {
  readonly #server: Server;
  readonly #signal: AbortSignal | undefined;
  #configFile = '';
  #pools: PoolSizes | undefined;

  private constructor({ flags, pools }: Setup, dataRoot: string, signal?: AbortSignal) {
    const contender: Contender = {
      ...nearstore,
      command: (place) => {
        this.#configFile = path.join(place.dataDir, 'nearstore.yaml');
        fs.writeFileSync(this.#configFile, '');
        const files = [...secretFlags(place.dataDir), '--config', this.#configFile];
        return [...nearstore.command(place), ...files, ...flags];
      },
    };
    this.#pools = pools;
    this.#signal = signal;
    this.#server = new Server(contender, 'tmpfs', dataRoot);
  }

  /** Runs `work` on a sidecar of its own, whose pool is in `dataRoot`. */
  static async with<Result>(
    setup: Setup,
    { dataRoot, signal }: { dataRoot: string; signal?: AbortSignal },
    work: (node: LiveNode) => Promise<Result>,
  ): Promise<Result> {
    const node = new LiveNode(setup, dataRoot, signal);
    try {
      await node.#server.waitUntilAdminIsReady(signal);
      return await work(node);
    } finally {
      await node.#server.stop();
    }
  }

  pin(pools: PoolSizes): void {
    this.#pools = pools;
  }

  async fill(groups: Groups): Promise<void> {
    await fillKeys({ socket: this.#server.respSocket }, await asTenants(groups), {
      signal: this.#signal,
    });
  }

  async run(groups: Groups, sla: Phase['sla'], seconds: number): Promise<Turn> {
    const targets = inWholeUnits(sla);
    this.#configure(targets);
    await sleep(RELOAD_MS, undefined, { signal: this.#signal });
    const plan = { socket: this.#server.respSocket, seconds, groups: await asTenants(groups) };
    const steps = new Map<number, Telemetry>();
    let startedAtMs = Infinity;
    const onFraction = (fraction: number) => {
      startedAtMs = Math.min(startedAtMs, Date.now() - 1000 * seconds * fraction);
    };
    const load = generateLoad(plan, { signal: this.#signal, onFraction });
    const isOver = load.then(
      () => true,
      () => true,
    );
    while (!(await Promise.race([isOver, sleep(POLL_MS, false)]))) {
      const { control } = await this.#server.stats<{ control: { telemetry: Telemetry | null } }>();
      if (control.telemetry !== null) steps.set(control.telemetry.step, control.telemetry);
    }
    const [interactive, batch] = await load;
    if (interactive === undefined || batch === undefined)
      throw new Error('a group gave no figures');
    const refusal = interactive.firstError ?? batch.firstError;
    if (refusal !== undefined) throw new Error(`the sidecar refused a request: ${refusal}`);
    const wasLoaded = ({ timeMs }: Telemetry) =>
      timeMs - STEP_MS >= startedAtMs && timeMs <= startedAtMs + 1000 * seconds;
    const loadedSteps = [...steps.values()].filter(wasLoaded);
    const last = loadedSteps.at(-1);
    if (last !== undefined && !isInForce(targets, this.#pools, last)) {
      const settings = fs.readFileSync(this.#configFile, 'utf8');
      throw new Error(`the sidecar did not take the settings ${settings}`);
    }
    return { steps: loadedSteps, figures: { interactive, batch } };
  }

  #configure({ p99Us, bytesPerSecond }: Phase['sla']): void {
    const tenants = {
      interactive: { sla: { p99: p99Us && `${p99Us}us` } },
      batch: { sla: { throughput: bytesPerSecond && `${bytesPerSecond}B/s` } },
    };
    fs.writeFileSync(this.#configFile, JSON.stringify({ tenants, pools: this.#pools }));
  }
}

/** Each lane's tenant is named after it. */
function asTenants(groups: Groups): Promise<LoadGroup[]> {
  const asTenant = async (lane: Lane): Promise<LoadGroup> => {
    const login = ['AUTH', await tokenFor(lane)];
    return { ...groups[lane], setup: [login, ['NEARSTORE', 'CLASS', lane]] };
  };
  return Promise.all(LANES.map(asTenant));
}

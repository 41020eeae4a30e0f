import type { Contender, Medium } from './contenders.js';
import type { Server } from './server.js';

export interface Settings {
  pairs: number;
  seconds: number;
  floodNice: number;
  /** Whether a tenant has one, so that the controller runs. */
  sla: boolean;
  /** How often a pair is run, at most, in search of one that the hypervisor leaves alone. */
  tries: number;
  signal?: AbortSignal;
}

/** What one turn of one server gave. */
export interface Sample {
  /** By the name of the measure. */
  values: Record<string, number>;
  /** Set when the load generator, not the server, may have decided a value. */
  caveat?: string;
  /** The share of CPU time that the hypervisor took during the turn. */
  steal?: number;
}

export interface Bound {
  bound: 'at least' | 'at most' | 'under';
  value: number;
}

/**
 * A bound on nearstore's figure: as a multiple of the peer's, or absolute without a peer. A peer
 * with no bound only puts the figure in context.
 */
export type Goal = (Bound & { peer?: Contender }) | { peer: Contender };

export interface Measure {
  name: string;
  label: string;
  unit: 'ops/s' | 'ns' | 'µs' | 'B/s' | 'B' | '%' | 'count';
  goals: Goal[];
}

/** One experiment. It runs on nearstore, and on every peer that one of its goals names. */
export interface Row {
  name: string;
  measures: Measure[];
  /** In place of a plain nearstore, under the same name. */
  subject?: Contender;
  /** Whether nearstore runs with `--auth token`. */
  hasTenants?: boolean;
  /** Its bounds hold there. Those of other rows hold on tmpfs. */
  onlyOn?: Medium;
  /** For a figure that only a fresh server gives. */
  runsOnce?: boolean;
  prepare?: (server: Server, settings: Settings) => Promise<void>;
  sample(server: Server, settings: Settings): Promise<Sample>;
}

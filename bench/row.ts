import type { Contender } from './contenders.js';
import type { Server } from './server.js';

export interface Settings {
  pairs: number;
  seconds: number;
  floodNice: number;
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

/** A bound on nearstore's figure: as a multiple of the peer's, or absolute without a peer. */
export interface Goal {
  peer?: Contender;
  bound: 'at least' | 'at most' | 'under';
  value: number;
}

export interface Measure {
  name: string;
  label: string;
  unit: 'ops/s' | 'µs' | 'B/s' | 'B' | '%' | 'count';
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
  /** It puts another row in context, so its goals only name the peer. */
  isReference?: boolean;
  /** For a figure that only a fresh server gives. */
  runsOnce?: boolean;
  prepare?: (server: Server, settings: Settings) => Promise<void>;
  sample(server: Server, settings: Settings): Promise<Sample>;
}

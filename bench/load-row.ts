import {
  fillKeys,
  generateLoad,
  generatorLimit,
  type GroupFigures,
  type LoadGroup,
  type Workload,
} from '../sidecar/lab/workload/load/generator.js';
import { cpuSeconds } from './process-usage.js';
import type { Goal, Measure, Row, Settings } from './row.js';
import type { Server } from './server.js';

interface Turn {
  all: GroupFigures[];
  /** Waits for the work that the turn left behind, such as compacting a log, and counts it too. */
  serverCpuSeconds(): Promise<number>;
}

interface LoadMeasure extends Measure {
  group: string;
  read(figures: GroupFigures, turn: Turn): number | Promise<number>;
}

/** A row whose figures come from the load generator. */
export function loadRow(
  name: string,
  groupsFor: (settings: Settings, server: Server) => LoadGroup[] | Promise<LoadGroup[]>,
  measures: LoadMeasure[],
): Row {
  return {
    name,
    measures,
    async prepare(server, settings) {
      const { signal } = settings;
      await fillKeys(server.target, await groupsFor(settings, server), { signal });
    },
    async sample(server, settings) {
      const { seconds, signal } = settings;
      const groups = await groupsFor(settings, server);
      const startSeconds = cpuSeconds(server.pid);
      const all = await generateLoad({ ...server.target, seconds, groups }, { signal });
      const serverCpuSeconds = async (): Promise<number> => {
        await server.settle(signal);
        return cpuSeconds(server.pid) - startSeconds;
      };
      const values: Record<string, number> = {};
      let caveat: string | undefined;
      for (const figures of all) {
        // A refusal or a miss is cheaper than the work, and would pass for speed.
        if (figures.errors > 0) throw new Error(`a request failed: ${figures.firstError ?? ''}`);
        if (figures.misses > 0) throw new Error(`${figures.misses} reads found no value`);
        caveat ??= generatorLimit(figures);
        for (const measure of measures.filter(({ group }) => group === figures.name)) {
          values[measure.name] = await measure.read(figures, { all, serverCpuSeconds });
        }
      }
      return { values, caveat };
    },
  };
}

export function smallValues(workload: Workload, connections: number, pipeline: number): LoadGroup {
  const keySpace = { keyPrefix: 'key:', keys: 100_000, valueBytes: 64 };
  return { name: 'small', workload, connections, pipeline, ...keySpace };
}

/** Of the group that `smallValues` gives. */
export function throughput(label: string, goals: Goal[]): LoadMeasure {
  const read = (figures: GroupFigures): number => figures.operationsPerSecond;
  return { name: 'throughput', label, unit: 'ops/s', goals, group: 'small', read };
}

/** The tail of the mixed load's interactive group. */
export function interactiveP99(label: string, goals: Goal[]): LoadMeasure {
  const read = (figures: GroupFigures): number => figures.latencyUs.p99;
  return { name: 'interactive-p99', label, unit: 'µs', goals, group: 'interactive', read };
}

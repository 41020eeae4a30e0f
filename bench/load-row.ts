import {
  fillKeys,
  generateLoad,
  generatorLimit,
  type GroupFigures,
  type LoadGroup,
} from '../sidecar/workload/load/generator.js';
import { durableRedis } from './contenders.js';
import type { Goal, Measure, Row, Settings } from './row.js';
import type { Server } from './server.js';

interface LoadMeasure extends Measure {
  group: string;
  read(figures: GroupFigures, all: GroupFigures[]): number;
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
      await fillKeys(server.respSocket, await groupsFor(settings, server), { signal });
    },
    async sample(server, settings) {
      const { seconds, signal } = settings;
      const groups = await groupsFor(settings, server);
      const all = await generateLoad({ socket: server.respSocket, seconds, groups }, { signal });
      const values: Record<string, number> = {};
      let caveat: string | undefined;
      for (const figures of all) {
        // A refusal or a miss is cheaper than the work, and would pass for speed.
        if (figures.errors > 0) throw new Error(`a request failed: ${figures.firstError ?? ''}`);
        if (figures.misses > 0) throw new Error(`${figures.misses} reads found no value`);
        caveat ??= generatorLimit(figures);
        for (const measure of measures) {
          if (measure.group === figures.name) values[measure.name] = measure.read(figures, all);
        }
      }
      return { values, caveat };
    },
  };
}

export function timesRedis(bound: Goal['bound'], value: number): Goal[] {
  return [{ peer: durableRedis, bound, value }];
}

/** The tail of the mixed load's interactive group, with its bound as a multiple of Redis's. */
export function interactiveP99(label: string, mostRatio: number): LoadMeasure {
  return {
    name: 'interactive-p99',
    label,
    unit: 'µs',
    goals: timesRedis('at most', mostRatio),
    group: 'interactive',
    read: (figures) => figures.latencyUs.p99,
  };
}

// What the command line and the environment say. Both beat the file.
import {
  FLAG_NAMES,
  flagOf,
  FLAGS,
  variableOf,
  type FlagName,
  type FlagSettings,
} from './settings.js';
import { readPath } from './values.js';

export type FlagTexts = Partial<Record<FlagName | 'config', string>>;

export interface Overrides {
  configFile: string | undefined;
  settings: Partial<FlagSettings>;
}

export function readOverrides(flags: FlagTexts, environment: NodeJS.ProcessEnv): Overrides {
  function lookUp<Value>(name: keyof FlagTexts, read: (text: string) => Value): Value | undefined {
    const variable = environment[variableOf(name)];
    // Templates often leave a variable empty where they mean to leave it out.
    const text = flags[name] ?? (variable === '' ? undefined : variable);
    try {
      return text === undefined ? undefined : read(text);
    } catch (cause) {
      const source = flags[name] === undefined ? variableOf(name) : flagOf(name);
      throw new Error(`${source}: ${(cause as Error).message}`, { cause });
    }
  }

  const given = FLAG_NAMES.flatMap((name) => {
    const value = lookUp<unknown>(name, FLAGS[name].read);
    return value === undefined ? [] : [[name, value] as const];
  });
  return { configFile: lookUp('config', readPath), settings: Object.fromEntries(given) };
}

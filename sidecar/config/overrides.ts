// What the command line and the environment say. Both beat the file.
import {
  FLAG_NAMES,
  flagOf,
  FLAGS,
  variableOf,
  type FlagName,
  type FlagSettings,
} from './settings.js';
import { editDistance, lettersOf } from './values/spelling.js';
import { readPath } from './values/values.js';

export type FlagTexts = Partial<Record<FlagName | 'config', string>>;

export interface Overrides {
  configFile: string | undefined;
  settings: Partial<FlagSettings>;
}

const VARIABLES = [...FLAG_NAMES, 'config'].map(variableOf);
/** A name this long may be two letters off, and still be nothing but a misspelling. */
const LONG_NAME_LETTERS = 'nearstoredatadir'.length;

/** Only a near miss is refused, since the shims and Kubernetes have variables of this prefix too. */
function refuseMisspelt(environment: NodeJS.ProcessEnv): void {
  for (const name of Object.keys(environment)) {
    if (!/^nearstore_/i.test(name) || VARIABLES.includes(name)) continue;
    const letters = lettersOf(name);
    const slips = letters.length >= LONG_NAME_LETTERS ? 2 : 1;
    const meant = VARIABLES.find((known) => editDistance(letters, lettersOf(known)) <= slips);
    if (meant !== undefined) throw new Error(`unknown variable ${name}; did you mean ${meant}?`);
  }
}

/** A file of variables may leave a carriage return on a value, and Docker leaves its quotes on. */
export function readVariable(environment: NodeJS.ProcessEnv, name: string): string | undefined {
  const text = environment[variableOf(name)]?.trim().replace(/^(["'])(.*)\1$/s, '$2');
  // Templates often leave a variable empty where they mean to leave it out.
  return text === '' ? undefined : text;
}

export function readOverrides(flags: FlagTexts, environment: NodeJS.ProcessEnv): Overrides {
  refuseMisspelt(environment);

  function lookUp<Value>(name: keyof FlagTexts, read: (text: string) => Value): Value | undefined {
    const text = flags[name]?.trim() ?? readVariable(environment, name);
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

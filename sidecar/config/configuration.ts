import { isDeepStrictEqual } from 'node:util';
import { parseFileSettings } from './file-settings.js';
import { readFileText } from './file-text.js';
import { watchFileText } from './file-watch.js';
import { readOverrides, type FlagTexts, type Overrides } from './overrides.js';
import { DEFAULT_SETTINGS, FLAG_NAMES, type FlagName, type Settings } from './settings.js';

export interface Reload {
  /** In force from now on. */
  settings: Settings;
  previous: Settings;
  /** Settings that the file has changed since the start, and that keep their old values. */
  needRestart: FlagName[];
}

/** The settings in force: flags over variables over the file over the defaults. */
export class Configuration {
  readonly file: string | undefined;
  readonly #overrides: Overrides;
  readonly #firstText: string;
  readonly #given: Partial<Settings>;
  #settings: Settings;

  private constructor(overrides: Overrides, text: string) {
    this.file = overrides.configFile;
    this.#overrides = overrides;
    this.#firstText = text;
    this.#given = this.#merge(text);
    this.#settings = { ...DEFAULT_SETTINGS, ...this.#given };
  }

  static async load(flags: FlagTexts, environment: NodeJS.ProcessEnv): Promise<Configuration> {
    const overrides = readOverrides(flags, environment);
    const file = overrides.configFile;
    const text = file === undefined ? '' : await readFileText(file, 'configuration');
    return new Configuration(overrides, text);
  }

  get settings(): Settings {
    return this.#settings;
  }

  /** False for a setting that was left to its default. */
  isGiven(name: FlagName): boolean {
    return name in this.#given;
  }

  /** Yields each edit of the file until the signal aborts. A bad one is an error, and no change. */
  async *reloads(signal: AbortSignal): AsyncGenerator<Reload | Error> {
    if (this.file === undefined) return;
    for await (const reading of watchFileText(
      this.file,
      'configuration',
      this.#firstText,
      signal,
    )) {
      yield reading instanceof Error ? reading : this.#reload(reading);
    }
  }

  #reload(text: string): Reload | Error {
    let wanted: Settings;
    try {
      wanted = { ...DEFAULT_SETTINGS, ...this.#merge(text) };
    } catch (error) {
      return error as Error;
    }
    const previous = this.#settings;
    const { pools, tenants, defaultTenant } = wanted;
    this.#settings = { ...previous, pools, tenants, defaultTenant };
    const needRestart = FLAG_NAMES.filter(
      (name) => !isDeepStrictEqual(wanted[name], previous[name]),
    );
    return { settings: this.#settings, previous, needRestart };
  }

  #merge(text: string): Partial<Settings> {
    const fromFile = this.file === undefined ? {} : parseFileSettings(this.file, text);
    return { ...fromFile, ...this.#overrides.settings };
  }
}

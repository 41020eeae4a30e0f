import { isDeepStrictEqual } from 'node:util';
import { isBlank, parseFileSettings } from './file-settings.js';
import { readFileText } from './files/file-text.js';
import { StillWritten, watchFileText } from './files/file-watch.js';
import {
  firstTenancy,
  reloadTenancy,
  type KeptLimits,
  type ReloadedTenancy,
} from './kept-limits.js';
import { readOverrides, type FlagTexts, type Overrides } from './overrides.js';
import { DEFAULT_SETTINGS, FLAG_NAMES, type FlagName, type Settings } from './settings.js';

export interface Reload {
  /** In force from now on. */
  settings: Settings;
  previous: Settings;
  /** Settings that the file has changed since the start, and that keep their old values. */
  needRestart: FlagName[];
  kept: KeptLimits;
  /** The file is empty or still being written, and has changed nothing. */
  isUnfinished: boolean;
}

/** The settings in force: flags over variables over the file over the defaults. */
export class Configuration {
  readonly file: string | undefined;
  readonly #overrides: Overrides;
  readonly #firstText: string;
  readonly #given: Partial<Settings>;
  #settings: Settings;
  #tenancy: ReloadedTenancy;

  private constructor(overrides: Overrides, text: string) {
    this.file = overrides.configFile;
    this.#overrides = overrides;
    this.#firstText = text;
    this.#given = this.#merge(text);
    this.#settings = { ...DEFAULT_SETTINGS, ...this.#given };
    this.#tenancy = firstTenancy(this.#settings);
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

  get wasEmptyAtStart(): boolean {
    return this.file !== undefined && isBlank(this.#firstText);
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
      if (reading instanceof StillWritten) yield this.#keepAll();
      else if (reading instanceof Error) yield reading;
      else yield isBlank(reading) ? this.#keepAll() : this.#reload(reading);
    }
  }

  #keepAll(): Reload {
    const settings = this.#settings;
    const { kept } = reloadTenancy(DEFAULT_SETTINGS, this.#tenancy);
    return { settings, previous: settings, needRestart: [], kept, isUnfinished: true };
  }

  #reload(text: string): Reload | Error {
    let wanted: Settings;
    try {
      wanted = { ...DEFAULT_SETTINGS, ...this.#merge(text) };
    } catch (error) {
      return error as Error;
    }
    const previous = this.#settings;
    this.#tenancy = reloadTenancy(wanted, this.#tenancy);
    const { inForce, kept } = this.#tenancy;
    this.#settings = { ...previous, pools: wanted.pools, ...inForce };
    const needRestart = FLAG_NAMES.filter(
      (name) => !isDeepStrictEqual(wanted[name], previous[name]),
    );
    return { settings: this.#settings, previous, needRestart, kept, isUnfinished: false };
  }

  #merge(text: string): Partial<Settings> {
    const fromFile = this.file === undefined ? {} : parseFileSettings(this.file, text);
    return { ...fromFile, ...this.#overrides.settings };
  }
}

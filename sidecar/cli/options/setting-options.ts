import type { Command } from 'commander';
import { flagOf, FLAGS, type FlagName } from '../../config/settings.js';

export const SETTINGS_EPILOGUE = `
Each flag is also a variable, such as NEARSTORE_POOL_POLICY, and a key of the YAML
file, such as poolPolicy. A flag beats its variable, which beats the file.
`;

export function addSettingOptions(command: Command, names: readonly FlagName[]): void {
  for (const name of names) {
    const { placeholder, help, defaultText, isRepeatable } = FLAGS[name];
    // A default that commander filled in would look like a flag, and beat the file.
    const description = defaultText === undefined ? help : `${help} (default: ${defaultText})`;
    const take = (text: string, earlier?: string) =>
      isRepeatable && earlier !== undefined ? `${earlier}\n${text}` : text;
    command.option(`${flagOf(name)} <${placeholder}>`, description, take);
  }
}

import { LANES } from '../engine/types.js';
import { FLAG_NAMES, FLAGS, type Settings } from './settings.js';
import { TENANCY_SHAPE } from './tenant-settings.js';
import { readThreads } from './values/values.js';
import { YamlReader, type Shape } from './files/yaml-reader.js';
import { Lines } from './files/yaml-shape.js';

const FILE_SHAPE: Shape = {
  ...Object.fromEntries(
    FLAG_NAMES.map((name) => {
      const { read, isRepeatable } = FLAGS[name];
      return [name, isRepeatable ? new Lines(read) : read];
    }),
  ),
  pools: Object.fromEntries(LANES.map((lane) => [lane, readThreads])),
  ...TENANCY_SHAPE,
};

/** Nothing but comments and white space, as a file has before its writer has got to the settings. */
export function isBlank(text: string): boolean {
  return text.split('\n').every((line) => /^(?:---)?\s*(?:#.*)?$/.test(line));
}

/** The settings that a configuration file gives. Its name is only for messages. */
export function parseFileSettings(file: string, text: string): Partial<Settings> {
  return new YamlReader(file, text).read(FILE_SHAPE);
}

// C++ files are compiled and linted several at a time, since most of the work is in their headers.
import path from 'node:path';

const FILES_PER_UNIT = 24;
/** A directory of fewer files than this shares the units of the one above it. */
const SMALL_DIRECTORY_FILES = 16;
/** These pass alone but not beside their neighbours. */
const LONERS = new Set([
  'native/lab/bench/append.cc',
  'native/lab/bench/floor.cc',
  'native/lab/bench/harmonia.cc',
  'native/server/forwarding/routing/channel.cc',
  'native/shared/kafka/rdkafka/library.cc',
  'test/store/durability/failing_device.cc',
  'test/harness/cluster/shifted_clock.cc',
]);

/**
 * @param {string[]} files
 * @returns {string[][]} Groups of neighbours, whose private names must differ.
 */
export function unitsOf(files) {
  /** @type {(directory: string) => string} */
  const groupIn = (directory) => {
    const count = files.filter((file) => file.startsWith(`${directory}/`)).length;
    const mayRise = /(^|\/)native\/.+\//.test(directory);
    return mayRise && count < SMALL_DIRECTORY_FILES ? groupIn(path.dirname(directory)) : directory;
  };
  const sorted = files.toSorted();
  const groups = sorted.map((file) => (LONERS.has(file) ? file : groupIn(path.dirname(file))));
  return [...new Set(groups)].flatMap((group) => {
    const members = sorted.filter((_, index) => groups[index] === group);
    const unitCount = Math.ceil(members.length / FILES_PER_UNIT);
    const size = Math.ceil(members.length / unitCount);
    return Array.from({ length: unitCount }, (_, at) => members.slice(at * size, (at + 1) * size));
  });
}

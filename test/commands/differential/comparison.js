import { inspect, isDeepStrictEqual } from 'node:util';
import { digest } from '../../harness/bytes.js';

// The servers run a command at different moments. Generated deadlines are 1000 s or more apart.
const TTL_SLACK = { TTL: 200, PTTL: 200_000 };

function sortedElements({ type, value }) {
  return { type, value: value.toSorted((a, b) => (a.value < b.value ? -1 : 1)) };
}

function agree(name, ours, theirs, queuedNames) {
  if (ours.type !== theirs.type) return false;
  const areLists = Array.isArray(ours.value) && Array.isArray(theirs.value);

  if (name === 'EXEC' && areLists && ours.value.length === theirs.value.length) {
    return ours.value.every((reply, i) => agree(queuedNames[i], reply, theirs.value[i]));
  }
  if (name === 'KEYS' && areLists) {
    return isDeepStrictEqual(sortedElements(ours), sortedElements(theirs));
  }
  if (name in TTL_SLACK && ours.type === ':' && ours.value > 0 && theirs.value > 0) {
    return Math.abs(ours.value - theirs.value) <= TTL_SLACK[name];
  }
  return isDeepStrictEqual(ours, theirs);
}

function describe({ type, value }) {
  if (Array.isArray(value)) return `${type}[${value.map(describe).join(', ')}]`;
  return type + inspect(digest(value));
}

/** Compares the replies of one connection, wire types and error texts included. */
export class Comparison {
  #queuedNames = [];

  /** Throws unless the two frames are the same answer to the command. */
  check(command, ours, theirs) {
    const name = command[0].toUpperCase();
    if (!agree(name, ours, theirs, this.#queuedNames)) {
      throw new Error(
        `${inspect(digest(command))}\n  nearstore: ${describe(ours)}\n  redis:     ${describe(theirs)}`,
      );
    }
    if (name === 'MULTI' && theirs.type === '+') this.#queuedNames = [];
    if (theirs.type === '+' && theirs.value === 'QUEUED') this.#queuedNames.push(name);
  }
}

// Rounds of every fault, each on a new cluster, so that memory and the logs stay bounded.
// See docs/internals/consistency-testing.md.
import { parseArgs } from 'node:util';
import { startThreeBrokers } from '../../harness/cluster/three-brokers.js';
import { SEED } from '../../harness/random.js';
import { FURTHER_FAULTS, MAIN_FAULTS } from './faults.js';
import { runRound } from './round.js';

const MAX_NODES = 4;

function readFlags() {
  const { values } = parseArgs({
    options: { minutes: { type: 'string', default: '60' }, match: { type: 'string', default: '' } },
  });
  const minutes = Number(values.minutes);
  if (!(minutes >= 0)) throw new Error(`--minutes: "${values.minutes}" is not a number of minutes`);
  const faults = Object.entries({ ...MAIN_FAULTS, ...FURTHER_FAULTS }).filter(([name]) =>
    new RegExp(values.match).test(name),
  );
  if (faults.length === 0) throw new Error(`--match: no fault matches "${values.match}"`);
  return { minutes, faults: Object.fromEntries(faults) };
}

/** The harness expects a test to own what it starts. Each round has brokers of its own. */
async function runOwnedRound(number, faults) {
  const teardowns = [];
  const log = (text) => console.log(`  ${text}`);
  const owner = { passed: false, log, teardown: (undo) => teardowns.unshift(undo) };
  let result;
  try {
    const kafka = await startThreeBrokers(owner, { proxies: MAX_NODES, canCutControllers: true });
    const nodes = number % 2 === 1 ? MAX_NODES : MAX_NODES - 1;
    result = await runRound(owner, { kafka, nodes, faults, label: `round ${number}` });
  } catch (error) {
    result = { problems: [error.stack] };
  }
  owner.passed = result.problems.length === 0;
  for (const undo of teardowns) {
    try {
      await undo();
    } catch (error) {
      result.problems.push(error.stack);
    }
  }
  return result;
}

const { minutes, faults } = readFlags();
const minutesRun = () => performance.now() / 60_000;
const totals = { rounds: 0, failedRounds: 0, faults: 0, operations: 0, unknown: 0, refused: 0 };
process.on('SIGINT', () => process.exit(1));
do {
  totals.rounds += 1;
  console.log(`Round ${totals.rounds} of seed ${SEED}`);
  const { problems, ...counts } = await runOwnedRound(totals.rounds, faults);
  for (const problem of problems) console.log(`  FAILED: ${problem}`);
  if (problems.length > 0) totals.failedRounds += 1;
  for (const [name, count] of Object.entries(counts)) totals[name] += count;
  console.log(`After ${minutesRun().toFixed(1)} minutes: ${JSON.stringify(totals)}`);
} while (minutesRun() < minutes);
// The clients of a failed round may still be waiting.
process.exit(totals.failedRounds > 0 ? 1 : 0);

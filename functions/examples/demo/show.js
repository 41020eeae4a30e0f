import { measure } from './measurement.js';
import { prepareSortJob } from './sort-job.js';
import { Visitors, VISITS_PER_SECOND } from './visitors.js';

const BURST = 70;
const ROWS = [
  ['Visits', 'visits', 0],
  ['Whole activation, p50 (ms)', 'actionP50Ms', 2],
  ['Whole activation, p99 (ms)', 'actionP99Ms', 2],
  ['Interactive lane p99, median second (µs)', 'storeP99Us', 0],
  ['Interactive lane p99, worst second (µs)', 'worstStoreP99Us', 0],
  ['Batch lane (MB/s)', 'batchMBPerSecond', 0],
];

async function showRateLimit(visitors) {
  const responses = [];
  while (responses.length < BURST) responses.push(await visitors.visit('hasty'));
  const served = responses.filter(({ statusCode }) => statusCode === 200);
  const outcome = `${served.at(-1).body.views} views in one session, ${BURST - served.length} refused`;
  console.log(`shop/sessions (Node): ${BURST} requests gave ${outcome}`);
}

async function showLeaderboard(leaderboard) {
  let result;
  for (const [player, score] of Object.entries({ ada: 310, grace: 420, edsger: 250 })) {
    result = await leaderboard({ player, score });
    if (result.error) throw new Error(`the Python action failed: ${result.error}`);
  }
  const board = result.board.map(({ player, score }) => `${player} ${score}`).join(', ');
  console.log(`shop/leaderboard (Python): after ${result.games} games, ${board}`);
}

function printRow(label, ...cells) {
  console.log(label.padEnd(42) + cells.map((cell) => cell.padStart(15)).join(''));
}

/** Runs each example, and then measures the web action with and without the batch job. */
export async function show({ sidecar, invoker, seconds }) {
  const visitors = new Visitors(await invoker.start('shop/sessions'));
  await showRateLimit(visitors);
  await showLeaderboard(await invoker.start('shop/leaderboard'));
  const sort = await prepareSortJob(invoker);
  console.log(`etl/map, etl/reduce (Node): sorted ${await sort()} records of 100 bytes`);

  console.log(`\nMeasuring ${VISITS_PER_SECOND} visits a second, for ${seconds} s each way.\n`);
  // Code that is not yet compiled would make the first column look worse than it is.
  await visitors.measure(Math.min(seconds, 5));
  const alone = await measure({ sidecar, visitors, seconds });
  const beside = await measure({ sidecar, visitors, seconds }, sort);
  printRow('shop/sessions', 'alone', 'with the sort');
  for (const [label, field, digits] of ROWS) {
    printRow(label, alone[field].toFixed(digits), beside[field].toFixed(digits));
  }
  console.log('\nThe sort runs at the lowest CPU priority, on the same cores and the same pool.');
}

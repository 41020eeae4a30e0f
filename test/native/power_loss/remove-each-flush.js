// Takes the core's flushes, fences and waits for durability out one at a time, and fails unless a
// test fails each time. Arguments narrow it to the places that contain one of them.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { compile } from '../../../scripts/compile.js';
import { compileFlags, coreSources, sourcesIn } from '../../../scripts/native-targets.js';
import { projectRoot } from '../../../scripts/run.js';
import { SWITCH_HEADER, SWITCH_VARIABLE, switchFlushes } from './flush-sites.js';

const DIRECTORY = 'build/without-flush';
const BINARY = `${DIRECTORY}/tests`;
const WAIT_LIMIT_MS = 180_000;

/** The simulation comes first, to show how much it finds by itself. */
const TEST_FILTERS = ['PowerLoss.Loses*', 'Restart.*:On/RunningEngine.*:Upload*:Salvaged*:Sync*'];

const SALVAGE_SYNCS_ALL = 'a salvage ends with a sync of the whole pool';

/** Calls that no promise rests on, by file and text, with the reason. */
const SPARE_CALLS = new Map([
  ['tier_writer.cc sync()', 'it only bounds the page cache, and another comes before the stub'],
  [
    'writer.cc blob->log()->await_durable(blob->log_position(), waiter)',
    'it only spares the applier the same wait',
  ],
  ['salvage.cc store_.logs.checkpoint_all()', SALVAGE_SYNCS_ALL],
  ['segment_salvage.cc pool.media.persist(gap.start, sizeof(filler))', SALVAGE_SYNCS_ALL],
  ['segment_salvage.cc segments.persist_header(segment)', SALVAGE_SYNCS_ALL],
]);

/** Leaves an equal file alone, so that it is not compiled again. */
function writeCopy(name, text) {
  const file = path.join(projectRoot, DIRECTORY, name);
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === text) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

async function buildWithSwitches() {
  const sites = [];
  writeCopy('removed_flush.h', SWITCH_HEADER);
  const sources = coreSources().map((source) => {
    const switched = switchFlushes(source);
    if (switched.sites.length === 0) return source;
    sites.push(...switched.sites);
    writeCopy(source, switched.text);
    return path.join(DIRECTORY, source);
  });
  process.env.CPATH = ['test/native', DIRECTORY].join(path.delimiter);
  await compile({
    output: BINARY,
    sources: [...sourcesIn('test/native/power_loss'), ...sources],
    compileFlags: compileFlags(),
    linkFlags: ['-lgtest_main', '-lgtest', '-pthread', '-ldl'],
  });
  return sites;
}

/** Names the first test that fails without the call at this place. */
function findFailure(place) {
  for (const filter of TEST_FILTERS) {
    const { status, stdout, error } = spawnSync(
      BINARY,
      [`--gtest_filter=${filter}`, '--gtest_fail_fast'],
      {
        cwd: projectRoot,
        env: { ...process.env, [SWITCH_VARIABLE]: place },
        encoding: 'utf8',
        timeout: WAIT_LIMIT_MS,
      },
    );
    if (error && error.code !== 'ETIMEDOUT') throw error;
    if (status === 0) continue;
    const started = [...stdout.matchAll(/^\[ RUN {6}\] (\S+)/gm)].map((match) => match[1]);
    const failed = /^\[ {2}FAILED {2}\] ([^\s,]+)/m.exec(stdout)?.[1];
    return failed ?? `${started.at(-1)}, which ${error ? 'did not end' : 'crashed'}`;
  }
  return undefined;
}

const parts = process.argv.slice(2);
const sites = (await buildWithSwitches()).filter(
  ({ place }) => parts.length === 0 || parts.some((part) => place.includes(part)),
);
if (sites.length === 0) throw new Error(`there is no flush in ${parts.join(' or ')}`);
const failureWithAll = findFailure('');
if (failureWithAll) throw new Error(`with nothing removed, this fails: ${failureWithAll}`);

const counts = { found: 0, spare: 0, missed: 0 };
for (const { source, place, call } of sites) {
  const reason = SPARE_CALLS.get(`${path.basename(source)} ${call}`);
  const failure = reason ? undefined : findFailure(place);
  const verdict = reason ? 'spare' : failure ? 'found' : 'missed';
  counts[verdict] += 1;
  console.log(`${verdict} ${place} ${call}: ${reason ?? failure ?? 'every test passed'}`);
}
console.log(`${counts.found} found, ${counts.spare} spare, ${counts.missed} missed`);
if (counts.missed > 0) process.exitCode = 1;

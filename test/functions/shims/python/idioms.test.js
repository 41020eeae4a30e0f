import test from 'ava';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { runScenario } from './interpreter.js';

shareSidecar(test);

const SCENARIOS = {
  'threads share a store, and each gets its own replies': [
    'threads',
    { mixedUp: 0, counted: 1600, updated: 160 },
  ],
  'forked processes share a store, even with a thread in the middle of a call': [
    'forks',
    { statuses: [0, 0, 0, 0], counted: 1001, waited: 'done' },
  ],
  'an interrupted call leaves no reply for the next': ['interruption', 'fresh'],
  'update gives up on a race that it always loses': ['endless_race', 'CONFLICT'],
  'files stream in and out': ['files', { isWhole: true, lines: ['one\n', 'two\n'] }],
  'an upload whose source fails stores nothing': [
    'failing_source',
    { raised: 'the disk is gone', value: 'before' },
  ],
  'an endless upload ends once the pool is full': [
    'oversized_upload',
    { code: 'FULL', isStored: false },
  ],
  'large batches and listings are whole': [
    'large_batches',
    { listed: 5000, longPrefix: 1, deleted: 5000 },
  ],
  'counters have all 64 bits': ['wide_counter', '9223372036854775807'],
  'an error can cross between processes': ['pickled_error', ['FULL', 'FULL: no room']],
  'http.client is imported only for streams': ['lazy_import', [false, true]],
};

for (const [title, [name, expected]] of Object.entries(SCENARIOS)) {
  test.serial(title, async (t) => {
    t.deepEqual(await runScenario(t, name, t.context.sidecar), expected);
  });
}

test.serial('bad input is refused with its cause', async (t) => {
  const messages = await runScenario(t, 'bad_input', t.context.sidecar);
  const causes = [
    /timeout is not one of the options .*timeout_ms/,
    /credential is not one of the options/,
    /scope is one of node, shared/,
    /timeout_ms is a number of milliseconds above zero/,
    /deadline_ms is a time in epoch milliseconds/,
    /at most 107 bytes/,
    /lone surrogate/,
    /no JSON form/,
    /no JSON form/,
    /ttl_ms is a whole number, not bool/,
    /a key and a value/,
    /change is a function/,
    /a source is a file or an iterable, not int/,
    /a chunk is bytes or str, not int/,
  ];
  t.is(messages.length, causes.length);
  causes.forEach((cause, index) => {
    t.regex(messages[index], /^INVALID_ARGUMENT: /);
    t.regex(messages[index], cause);
  });
});

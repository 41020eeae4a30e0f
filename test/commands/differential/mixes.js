import fc from 'fast-check';
import { anyValue, resolveCommand, smallValue, weighted } from './arguments.js';
import * as steps from './commands.js';
import { assertProperty, runScenario } from './twin.js';

const smallSteps = weighted(
  [5, steps.stringSteps(smallValue)],
  [2, steps.counterSteps],
  [4, steps.expirySteps],
  [2, steps.keySteps],
);
const largeSteps = weighted([8, steps.stringSteps(anyValue)], [2, smallSteps]);

const transactionSteps = weighted(
  [6, smallSteps],
  [4, steps.watchSteps],
  [4, steps.transactionOf(weighted([15, smallSteps], [1, steps.malformedSteps]))],
  [1, steps.unmatchedTransactionSteps],
  [1, steps.malformedSteps],
);

export const MIXES = [
  {
    name: 'strings, counters and expiry',
    step: weighted([20, smallSteps], [1, steps.selectSteps]),
    length: 60,
    runs: 80,
    pieceSize: fc.integer({ min: 1, max: 97 }),
  },
  {
    name: 'transactions and malformed commands',
    step: transactionSteps,
    length: 30,
    runs: 80,
    pieceSize: fc.integer({ min: 1, max: 97 }),
  },
  {
    name: 'large values',
    step: weighted([5, largeSteps], [1, steps.transactionOf(largeSteps)], [1, steps.watchSteps]),
    length: 20,
    runs: 25,
    pieceSize: fc.integer({ min: 3001, max: 70_001 }),
  },
];

function sequenceOf(step, maxLength) {
  return fc.array(step, { maxLength, size: 'max' });
}

/** Gives every command of a sequence its final arguments. */
function commandResolver() {
  let position = 0;
  return (command) => resolveCommand(command, (position += 1));
}

/** Random sequences of one mix, from two connections by turns and then as one pipeline. */
export async function assertMixMatches(t, servers, session, { step, length, runs, pieceSize }) {
  const turns = sequenceOf(fc.tuple(fc.constantFrom(0, 1), step), length);
  const takingTurns = fc.asyncProperty(turns, (sequence) =>
    runScenario(servers, session, async (...twins) => {
      const resolve = commandResolver();
      for (const [connection, commands] of sequence) {
        for (const command of commands) await twins[connection].send([resolve(command)]);
      }
    }),
  );
  await assertProperty(t, takingTurns, runs);

  const cuts = fc.option(fc.array(pieceSize, { minLength: 4 }), { nil: undefined, freq: 2 });
  const pipelined = fc.asyncProperty(sequenceOf(step, length), cuts, (sequence, pieceSizes) =>
    runScenario(servers, session, (twin) =>
      twin.send(sequence.flat().map(commandResolver()), pieceSizes),
    ),
  );
  await assertProperty(t, pipelined, runs);
}

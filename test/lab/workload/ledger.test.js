import test from 'ava';
import { Ledger } from '../../../dist/sidecar/lab/workload/replay/ledger.js';

const FOUND = { sizeBytes: 8, isExpectedContent: true };

function at(ms) {
  return { sentMs: ms, answeredMs: ms };
}

/** Key 0 expires at some moment from 2,000 to 2,500 ms. */
function ledgerWithExpiringKey() {
  const ledger = new Ledger();
  ledger.beginWrite(0, 8);
  ledger.confirmWrite(0, 1000, { sentMs: 1000, answeredMs: 1500 });
  return ledger;
}

test('a key must be there before its deadline, and gone after it', (t) => {
  t.regex(ledgerWithExpiringKey().judgeRead(0, undefined, at(1900)), /is missing/);
  t.regex(ledgerWithExpiringKey().judgeRead(0, FOUND, at(2600)), /should have expired/);
});

test('around the deadline either answer is right, but a key never comes back', (t) => {
  const ledger = ledgerWithExpiringKey();
  t.is(ledger.judgeRead(0, FOUND, at(2100)), undefined);
  t.is(ledger.judgeRead(0, undefined, at(2200)), undefined);
  t.regex(ledger.judgeRead(0, FOUND, at(2300)), /had expired/);
});

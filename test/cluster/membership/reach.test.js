import test from 'ava';
import { cutOffNodes } from '../../../dist/sidecar/cluster/assignment/cut-off.js';
import { Reach } from '../../../dist/sidecar/cluster/replicas/reach.js';
import { heartbeat, PlayedState } from './heartbeats.js';

/** Node a among these, with a test in place of its peer port. */
function reachAmong(nodes) {
  const state = new PlayedState();
  const port = { failed: [], probed: [] };
  const failedPeers = () => port.failed.map((node) => ({ node, reason: 'refused' }));
  const reach = new Reach({ probePeer: (node) => port.probed.push(node), failedPeers }, 'a');
  port.second = (changes = {}) => {
    state.nowMs += 1000;
    port.probed = [];
    for (const node of nodes) if (changes[node] !== null) state.beat(node, changes[node]);
    return reach.review(state, state.nowMs).map(({ node }) => node);
  };
  return port;
}

test('three neighbours are probed once, and again only when in doubt', (t) => {
  const port = reachAmong([...'edcba']);
  port.second();
  t.deepEqual(port.probed, ['b', 'c', 'd']);
  port.second();
  t.deepEqual(port.probed, []);
  port.second({
    b: { run: 'second', replaces: 'first' },
    e: { unreachable: [{ node: 'd', reason: '' }] },
  });
  t.deepEqual(port.probed, ['b', 'd']);
});

test('a node is reported while it beats and its link fails, and a dead one is not', (t) => {
  const port = reachAmong([...'abc']);
  port.second();
  port.failed = ['b', 'c'];
  const seconds = Array.from({ length: 4 }, () => port.second({ c: null }));
  t.deepEqual(seconds, [[], [], ['b'], ['b']]);
  t.deepEqual(port.probed, ['b', 'c']);
  port.failed = [];
  t.deepEqual(port.second(), []);
});

test('a node that reaches nobody is cut off, and takes nobody with it', (t) => {
  const cutOff = (reports) => {
    const members = Object.entries(reports).map(([node, failed]) =>
      heartbeat(node, { unreachable: [...failed].map((each) => ({ node: each, reason: '' })) }),
    );
    return [...cutOffNodes(members)];
  };
  t.deepEqual(cutOff({ a: 'c', b: 'c', c: 'ab' }), ['c']);
  t.deepEqual(cutOff({ a: 'd', b: 'd', c: 'd', d: 'abce', e: '' }), ['d']);
  t.deepEqual(cutOff({ a: 'd', b: 'de', c: 'de', d: 'ab', e: 'abc' }), ['d', 'e']);
  t.deepEqual(cutOff({ a: 'b', b: '' }), ['b']);
  t.deepEqual(cutOff({ a: 'b', b: 'a', c: '' }), []);
});

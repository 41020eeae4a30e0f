import test from 'ava';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { runScenario } from './interpreter.js';
import { startRelay } from './relay.js';

shareSidecar(test);

const TRACEPARENT = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';

test('each activation keeps the identity and deadline that it began with', async (t) => {
  t.deepEqual(await runScenario(t, 'activations', t.context.sidecar), {
    functions: ['/shop/first', '/shop/second'],
    pastDeadline: 'TIMEOUT',
    wasWritten: false,
    withOptions: 'batch',
  });
});

test('an action takes None as no parameters', async (t) => {
  t.deepEqual(await runScenario(t, 'no_parameters', t.context.sidecar), [{}, false]);
});

test('a trace context reaches both sockets, and ends with its activation', async (t) => {
  const relay = await startRelay(t, t.context.sidecar);
  await runScenario(t, 'traces', relay, TRACEPARENT);
  const traces = [...relay.requests.matchAll(/TRACE\r\n\$\d+\r\n(.*)\r\n/g)];
  t.deepEqual(
    traces.map((match) => match[1]),
    [TRACEPARENT, ''],
  );
  t.deepEqual(relay.requests.match(/traceparent: .*/g), [`traceparent: ${TRACEPARENT}`]);
  // One for RESP, which the activations share, and one for each stream.
  t.is(relay.connections, 3);
});

test('the credential is the option, the variable, the parameter, then the API key', async (t) => {
  const relay = await startRelay(t, t.context.sidecar);
  await runScenario(t, 'credentials', relay);
  const expected = ['from-key', 'from-parameter', 'from-variable', 'from-option'];
  t.deepEqual(relay.requests.match(/from-\w+/g), expected);
});

test('a store keeps the token that the variable had when it was made', async (t) => {
  const relay = await startRelay(t, t.context.sidecar);
  await runScenario(t, 'changed_variable', relay);
  t.deepEqual(relay.requests.match(/from-\w+/g), ['from-first', 'from-second']);
});

test('an unknown NEARSTORE_SCOPE is refused by name', async (t) => {
  const message = await runScenario(t, 'unknown_scope', t.context.sidecar);
  t.regex(message, /^INVALID_ARGUMENT: NEARSTORE_SCOPE is one of node, shared/);
});

test('the default directory is /run/nearstore, and no credential is shown', async (t) => {
  const { shown, refusal } = await runScenario(t, 'descriptions', t.context.sidecar);
  t.regex(shown, /socket_dir='\/run\/nearstore'/);
  t.regex(refusal, /^INVALID_ARGUMENT: credential holds/);
  t.notRegex(shown + refusal, /hidden/);
});

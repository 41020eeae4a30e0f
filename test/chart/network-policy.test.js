// No network plugin runs here, so the policy is read by the rules that Kubernetes documents.
import test from 'ava';
import { EVERY_OPTION } from './every-option.js';
import { find, render } from './helm.js';

const OPERATORS = {
  In: (value, values) => values.includes(value),
  DoesNotExist: (value) => value === undefined,
};

function selects({ matchLabels = {}, matchExpressions = [] }, labels) {
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values }) => OPERATORS[operator](labels[key], values))
  );
}

function isAmong(peers, { namespace, labels }) {
  if (!peers?.length) return true;
  return peers.some(
    ({ namespaceSelector, podSelector = {} }) =>
      selects(podSelector, labels) &&
      (namespaceSelector
        ? selects(namespaceSelector, { 'kubernetes.io/metadata.name': namespace })
        : namespace === 'openwhisk'),
  );
}

/** The ports of the release's pods that a caller reaches. */
function openPorts(objects, caller) {
  const { podSelector, policyTypes, ingress = [] } = find(objects, 'NetworkPolicy').spec;
  const pods = objects.flatMap(({ spec }) => spec?.template ?? []);
  return pods.flatMap(({ metadata, spec }) => {
    const isGuarded = policyTypes.includes('Ingress') && selects(podSelector, metadata.labels);
    const rules = ingress.filter(({ from }) => isAmong(from, caller));
    const isOpen = (number) => rules.some(({ ports }) => ports.some(({ port }) => port === number));
    const numbers = spec.containers[0].ports.map(({ containerPort }) => containerPort);
    return numbers.filter((number) => !isGuarded || isOpen(number));
  });
}

test('by default no other pod reaches any port', async (t) => {
  t.deepEqual(openPorts(await render(), { namespace: 'openwhisk', labels: {} }), []);
});

test("nearstore's pods alone reach its Kafka, and brokers alone the quorum", async (t) => {
  const objects = await render();
  for (const [kind, ports] of [
    ['DaemonSet', [9472, 9092]],
    ['Deployment', [9092]],
    ['StatefulSet', [9092, 9093]],
  ]) {
    const { labels } = find(objects, kind).spec.template.metadata;
    t.deepEqual(openPorts(objects, { namespace: 'openwhisk', labels }), ports);
    t.deepEqual(openPorts(objects, { namespace: 'elsewhere', labels }), []);
    const action = { ...labels, 'user-action-pod': 'true' };
    t.deepEqual(openPorts(objects, { namespace: 'openwhisk', labels: action }), []);
  }
});

test('sidecars reach the peer port, the chosen reach the admin ports, and actions neither', async (t) => {
  const objects = await render(EVERY_OPTION);
  const sidecar = find(objects, 'DaemonSet').spec.template.metadata.labels;
  for (const [namespace, labels, ports] of [
    ['openwhisk', sidecar, [9472]],
    ['openwhisk', { team: 'sre' }, [9470, 9471]],
    ['monitoring', {}, [9470, 9471]],
    ['openwhisk', {}, []],
    ['elsewhere', { ...sidecar, team: 'sre' }, []],
  ]) {
    t.deepEqual(openPorts(objects, { namespace, labels }), ports);
    const action = { ...labels, 'user-action-pod': 'true' };
    t.deepEqual(openPorts(objects, { namespace, labels: action }), []);
  }
});

// Follows `invoker.options` through the quoting between OpenWhisk's values and its invoker's JVM.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';
import { example, find, render } from './helm.js';

/** OpenWhisk's chart puts the value between double quotes, unescaped, before options of its own. */
const TEMPLATE = 'kind: Invoker\noptions: "{{ .Values.invoker.options }} -Dother=1"\n';

/** Gradle writes the invoker's start script, and has split the options in both of these ways. */
const SPLITTERS = [
  `eval set -- $INVOKER_OPTS; printf '%s\\n' "$@"`,
  `printf '%s\\n' "$INVOKER_OPTS" | xargs -n1 printf '%s\\n'`,
];

/** The value of the one property that the example sets. */
async function propertyOf(t, exampleName, property) {
  const chart = scratchDir(t);
  fs.mkdirSync(path.join(chart, 'templates'));
  fs.writeFileSync(path.join(chart, 'Chart.yaml'), '{ apiVersion: v2, name: a, version: 1.0.0 }');
  fs.writeFileSync(path.join(chart, 'templates', 'invoker.yaml'), TEMPLATE);
  const [{ options }] = await render(example(exampleName), { chart });

  const env = { INVOKER_OPTS: options };
  const results = await Promise.all(
    SPLITTERS.map((code) => runProgram('sh', ['-c', code], { env })),
  );
  t.is(results[0].output, results[1].output);
  const [, name, value] = /^-D(.+?)=(.*)\n-Dother=1\n$/.exec(results[0].output);
  t.is(name, property);
  return value;
}

test("the Kubernetes factory's pods mount the sockets as the chart's own test does", async (t) => {
  const text = await propertyOf(t, 'openwhisk-kubernetes-factory', 'whisk.kubernetes.pod-template');
  const objects = await render();
  const [mount] = find(objects, 'Pod').spec.containers[0].volumeMounts;
  const [volume] = find(objects, 'DaemonSet').spec.template.spec.volumes;
  t.true(mount.readOnly);
  t.deepEqual(JSON.parse(text), {
    apiVersion: 'v1',
    kind: 'Pod',
    spec: {
      containers: [{ name: 'user-action', volumeMounts: [{ ...mount, name: 'nearstore' }] }],
      volumes: [{ ...volume, name: 'nearstore' }],
    },
  });
});

test("the Docker factory's containers mount them read-only", async (t) => {
  const property = 'whisk.container-factory.container-args.extra-args.volume.0';
  const value = await propertyOf(t, 'openwhisk-docker-factory', property);
  t.is(value, '/run/nearstore:/run/nearstore:ro');
});

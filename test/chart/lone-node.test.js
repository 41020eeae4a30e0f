import fs from 'node:fs';
import test from 'ava';
import { startOpenWhisk } from '../harness/openwhisk.js';
import { eventually } from '../harness/poll.js';
import { runProgram } from '../harness/program.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { IS_ROOT } from './container.js';
import { find, render } from './helm.js';
import { Node } from './kubelet.js';

const SMALL = { poolSize: '32MiB' };
const loneNode = 'invoker-1.example';

test('a lone node serves, reloads tenants, and keeps its keys through an update', async (t) => {
  const objects = await render({ loneNode, storage: SMALL });
  const daemonSet = find(objects, 'DaemonSet');
  const node = new Node(t, loneNode);
  const pod = await (await node.start(daemonSet, objects)).becomeReady();
  t.true(await pod.probe('liveness'));

  const owner = IS_ROOT ? 9470 : process.getuid();
  const status = fs.readFileSync(`/proc/${pod.program.pid}/status`, 'utf8');
  t.regex(status, new RegExp(`^Uid:\\s+${owner}\\s.*^CapEff:\\s+0+$`, 'ms'));
  t.like(fs.statSync(node.path('/run/nearstore')), { uid: owner, mode: 0o40755 });
  if (IS_ROOT) t.like(fs.statSync(node.path('/var/lib/nearstore')), { uid: owner, mode: 0o40700 });

  const tested = await node.complete(find(objects, 'Pod'), objects);
  t.is(tested.code, 0, tested.output);
  t.regex(tested.output, /node scope works on invoker-1\.example.*shared scope works/s);

  const credential = await pod.exec(['nearstore', 'token', '--tenant', 'shop']);
  const shop = await connectResp(t, { ...node, credential });
  t.is(await shop.call('SET', 'first', 'kept'), 'OK');

  const tenants = { shop: { maxKeys: 1 }, 'helm-test': { maxKeys: 0 } };
  const edited = await render({ loneNode, storage: SMALL, tenants, pools: { batch: 3 } });
  t.deepEqual(find(edited, 'DaemonSet'), daemonSet, 'no pod is restarted');
  const upgraded = [find(objects, 'Secret'), ...edited];
  pod.syncVolumes(upgraded);
  await eventually('the pool is pinned', async () => (await pod.stats()).lanes.batch.threads === 3);
  t.regex((await shop.call('SET', 'second', 'refused')).error, /^OOM/);
  const failed = await node.complete(find(edited, 'Pod'), upgraded);
  t.is(failed.code, 1);
  t.regex(failed.output, /as the tenant helm-test got 507/);

  const none = { quota: 'none', maxKeys: 'none', maxConnections: 'none' };
  const lifted = { ...tenants, shop: none };
  pod.syncVolumes([find(objects, 'Secret'), ...(await render({ loneNode, tenants: lifted }))]);
  await eventually(
    'the limit is lifted',
    async () => (await shop.call('SET', 'second', 'a')) === 'OK',
  );

  const grown = find(await render({ loneNode, storage: { poolSize: '48MiB' } }), 'DaemonSet');
  const surged = await node.complete(grown, upgraded);
  t.regex(surged.output, /in use by another sidecar/);
  t.is(grown.spec.updateStrategy.rollingUpdate.maxSurge, 0);

  t.like(await pod.program.end('SIGTERM'), { code: 0 });
  t.notRegex(pod.program.stderr, /"level":"(warn|error)"/);
  const next = await (await node.start(grown, upgraded)).becomeReady();
  t.is((await next.stats()).storage.poolSizeBytes, 48 * 2 ** 20);
  t.is(await (await connectResp(t, { ...node, credential })).call('GET', 'first'), 'kept');
});

test('tiers, API keys and a chosen user reach the sidecar', async (t) => {
  const openWhisk = await startOpenWhisk(t);
  const tier = { hostPath: '/mnt/nvme/nearstore', hostPathType: 'Directory', size: '8MiB' };
  const objects = await render({
    loneNode,
    storage: { ...SMALL, hostPath: '/mnt/pmem0/nearstore', media: 'emulated-pmem', tiers: [tier] },
    auth: { mode: 'openwhisk', openwhiskUrl: openWhisk.url },
    securityContext: { runAsUser: 2_000_000, runAsGroup: 3_000_000 },
  });
  const node = new Node(t, loneNode);
  const daemonSet = find(objects, 'DaemonSet');
  await t.throwsAsync(node.start(daemonSet, objects), { message: /nvme.* is not a directory/ });

  // As the root of a new file system is.
  fs.mkdirSync(node.path(`${tier.hostPath}/lost+found`), { recursive: true });
  const pod = await (await node.start(daemonSet, objects)).becomeReady();
  const { storage, tiers } = await pod.stats();
  t.is(storage.media, 'emulated-pmem');
  t.is(tiers[1].directory, '/tiers/mnt/nvme/nearstore');
  t.true(fs.readdirSync(node.path(tier.hostPath)).length > 1);

  const shop = await connectResp(t, { ...node, credential: openWhisk.addKey('shop') });
  t.regex(JSON.stringify(await shop.call('NEARSTORE', 'WHOAMI')), /"shop"/);
});

test('a host directory with other uses is not given away', async (t) => {
  const objects = await render({ storage: { hostPath: '/srv' } });
  const [{ command, args }] = find(objects, 'DaemonSet').spec.template.spec.initContainers;
  const node = new Node(t, 'invoker-1');
  fs.mkdirSync(node.path('/srv/.mail'), { recursive: true });
  const before = fs.statSync(node.path('/srv'));

  const [program, ...script] = command;
  const { code, stderr } = await runProgram(program, [
    ...[...script, args[0]],
    ...['700', node.path('/srv'), '/srv'],
  ]);
  t.is(code, 1);
  t.regex(stderr, /^\/srv on this node is neither .* chown -R 9470:9470 \/srv$/m);
  t.like(fs.statSync(node.path('/srv')), { uid: before.uid, mode: before.mode });
});

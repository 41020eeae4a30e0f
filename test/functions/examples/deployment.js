import path from 'node:path';
import { Invoker, NAMESPACE } from '../../../functions/examples/local/invoker.js';
import { buildZips } from '../../../functions/examples/packaging/zips.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

/** Fresh zips, outside the checkout, and a sidecar for them to run against. */
export async function deploy(t) {
  const sidecar = await startTokenSidecar(t);
  const directory = scratchDir(t);
  buildZips(path.join(directory, 'dist'));
  const tokenOf = (tenant) => sidecar.token(tenant, { namespace: NAMESPACE });
  const invoker = new Invoker({
    projectDir: directory,
    workDir: directory,
    socketDir: sidecar.socketDir,
    variables: { SHOP_TOKEN: await tokenOf('shop'), ETL_TOKEN: await tokenOf('etl') },
  });
  t.teardown(() => invoker.stop());
  return { sidecar, invoker, directory, tokenOf };
}

/** A connection to a tenant's shared scope, where the examples keep their keys. */
export async function inspect(t, sidecar, tenant) {
  const client = await connectResp(t, await asTenant(sidecar, tenant));
  await client.call('SELECT', '1');
  return client;
}

import { fileOwner } from './file-owner.js';
import { startSidecar } from './sidecar.js';

/**
 * Starts one sidecar for a whole file, as `t.context.sidecar`. The file's tests run side by side,
 * so each must keep to keys of its own.
 */
export function shareSidecar(test, options, start = startSidecar) {
  const owner = fileOwner(test, 'the sidecar');
  test.before('start the sidecar', async (t) => {
    t.context.sidecar = await start(owner, options);
  });
}

import { startSidecar } from './sidecar.js';

/**
 * Starts one sidecar for a whole file, as `t.context.sidecar`. The file's tests run side by side,
 * so each must keep to keys of its own.
 */
export function shareSidecar(test, options, start = startSidecar) {
  // ava has no teardown in hooks, so they are collected here.
  const teardowns = [];

  test.before('start the sidecar', async (t) => {
    const owner = { passed: true, teardown: (undo) => teardowns.unshift(undo) };
    t.context.sidecar = await start(owner, options);
  });

  test.after.always('stop the sidecar', async () => {
    for (const undo of teardowns) await undo();
  });
}

/**
 * Stands in for `t` in starting what a whole file shares, since ava has no teardown in hooks.
 * After the last test every teardown runs, the latest first, even if one of them fails.
 */
export function fileOwner(test, name) {
  const teardowns = [];

  test.after.always(`stop ${name}`, async () => {
    const errors = [];
    for (const undo of teardowns) {
      try {
        await undo();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  });

  return { passed: true, teardown: (undo) => teardowns.unshift(undo) };
}

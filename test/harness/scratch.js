import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/**
 * A directory that is removed after the test. Its name is short because a socket's path is
 * limited to 107 bytes. Teardowns run in reverse, so processes started later end before it goes.
 */
export function scratchDir(t, parent = os.tmpdir()) {
  const directory = fs.mkdtempSync(path.join(parent, 'ns-'));
  t.teardown(() => fs.rmSync(directory, { recursive: true, force: true }));
  return directory;
}

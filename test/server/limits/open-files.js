import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/**
 * Runs `start` so that the sidecar it spawns has that open-file limit. The hard limit has to go
 * down too, or Node would raise the other to it.
 */
export async function startLimitedTo(openFiles, start) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'ns-'));
  const { execPath } = process;
  process.execPath = path.join(directory, 'node');
  const script = `#!/bin/sh\nexec prlimit --nofile=${openFiles} '${execPath}' "$@"\n`;
  fs.writeFileSync(process.execPath, script, { mode: 0o755 });
  try {
    return await start();
  } finally {
    process.execPath = execPath;
    fs.rmSync(directory, { recursive: true });
  }
}

import fs from 'node:fs';
import { eventually } from './poll.js';

/** Replaces a file that a sidecar watches, and resolves with the log entry that results. */
export async function editWatchedFile(sidecar, file, text) {
  const known = sidecar.output.length;
  fs.writeFileSync(`${file}.new`, text);
  fs.renameSync(`${file}.new`, file);
  const findEntry = () =>
    /^\{.*"msg":".*(reloaded|refused).*\}$/m.exec(sidecar.output.slice(known));
  return JSON.parse((await eventually('the edit is logged', findEntry))[0]);
}

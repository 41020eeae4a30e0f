import fs from 'node:fs';
import { Broker } from './broker.js';
import { headStartDir, headStartIn } from './head-start.js';
import { installKafka } from './jars.js';
import { freePort } from './ports.js';

/**
 * Runs a broker once, so that later ones start with less work. It pays from a handful of starts.
 * @returns {Promise<void>}
 */
export async function rehearseKafka() {
  const directory = headStartDir(await installKafka());
  if (fs.existsSync(directory)) return;

  const partialDir = fs.mkdtempSync(`${directory}.partial-`);
  const broker = new Broker({ port: await freePort(), recordInto: headStartIn(partialDir) });
  try {
    await broker.start();
    await broker.stop();
    fs.renameSync(partialDir, directory);
  } catch (error) {
    // Another process may have finished first.
    if (!fs.existsSync(directory)) throw error;
  } finally {
    await broker.discard();
    fs.rmSync(partialDir, { recursive: true, force: true });
  }
}

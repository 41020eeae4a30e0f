import { runCli } from './program.js';

/** Runs `nearstore check --json`, and returns its report with the exit status as `code`. */
export async function checkStore({ dataDir }, ...flags) {
  const args = ['check', '--data-dir', dataDir, '--json', ...flags];
  const { code, stdout, output } = await runCli(args);
  if (!stdout.startsWith('{')) throw new Error(`check printed no report:\n${output}`);
  return { code, ...JSON.parse(stdout) };
}

export async function assertSound(t, sidecar) {
  const { code, sound, problems } = await checkStore(sidecar);
  t.deepEqual({ code, sound, problems }, { code: 0, sound: true, problems: [] });
}

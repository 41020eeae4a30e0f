import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, runProgram } from '../../harness/program.js';

export const QUIET_INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

/** Resolves with the standard output, and rejects if the program fails. */
export async function succeed(program, args, options) {
  const { code, stdout, output } = await runProgram(program, args, {
    timeoutMs: 600_000,
    ...options,
  });
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${output}`);
  return stdout;
}

/** Copies what git would check out, as it is now. Nothing is built there. */
export async function copyCheckout(directory) {
  const listed = await succeed('git', ['ls-files', '-z', '-co', '--exclude-standard']);
  for (const name of listed.split('\0').filter(Boolean)) {
    const source = path.join(projectRoot, name);
    if (fs.existsSync(source)) fs.cpSync(source, path.join(directory, name));
  }
}

/** Spares a copy its `npm ci`, by lending it this checkout's dependencies. */
export function lendDependencies(directory) {
  const modules = path.join(projectRoot, 'node_modules');
  const lock = createHash('sha256').update(fs.readFileSync(`${directory}/package-lock.json`));
  // The copy would otherwise install anew, through the link.
  if (fs.readFileSync(`${modules}/.installed-lock`, 'utf8') !== lock.digest('hex')) {
    throw new Error('the dependencies are outdated; run npm run build');
  }
  fs.symlinkSync(modules, path.join(directory, 'node_modules'));
}

/** Resolves with the commit's hash. */
export async function commitAll(cwd) {
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  await succeed('git', ['init', '--quiet'], { cwd });
  await succeed('git', ['add', '--all'], { cwd });
  await succeed('git', [...author, 'commit', '--quiet', '--no-gpg-sign', '-m', 'All'], { cwd });
  return (await succeed('git', ['rev-parse', 'HEAD'], { cwd })).trim();
}

import fs from 'node:fs';
import path from 'node:path';
import { zipSync } from 'fflate';
import { Container } from '../../../functions/examples/local/container.js';
import { projectRoot } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { shimDir } from './python/interpreter.js';

const ENTRY_FILES = { nodejs: 'index.js', python: '__main__.py' };

export const LANGUAGES = Object.keys(ENTRY_FILES);

/**
 * Loads an action's source into the stand-in runtime, with `env` as its `init` parameters.
 * Gives `run(params, activation)`, which rejects with an error whose message starts with the code.
 */
export async function startAction(t, { socketDir }, language, source, env = {}) {
  const container = new Container(language, {
    cwd: scratchDir(t),
    env: {
      PATH: process.env.PATH,
      NEARSTORE_SOCKET_DIR: socketDir,
      NODE_PATH: path.join(projectRoot, 'node_modules'),
      PYTHONPATH: shimDir,
      PYTHONDONTWRITEBYTECODE: '1',
    },
  });
  t.teardown(() => container.stop());
  const zip = zipSync({ [ENTRY_FILES[language]]: Buffer.from(source) });
  await container.init({ zip, main: 'main', env });
  return async (params = {}, activation = {}) => {
    const { error, ...result } = await container.run(params, activation);
    if (error === undefined) return result;
    throw new Error(typeof error === 'string' ? error : `${error.code}: ${error.message}`);
  };
}

/** The first block of code in a page of the docs that holds this text. */
export function documentedCode(page, text) {
  const markdown = fs.readFileSync(path.join(projectRoot, page), 'utf8');
  const blocks = [...markdown.matchAll(/^```\w*\n(.*?)^```/gms)].map((match) => match[1]);
  const block = blocks.find((code) => code.includes(text));
  if (block === undefined) throw new Error(`no code in ${page} holds ${text}`);
  return block;
}

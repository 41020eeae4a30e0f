import { Command, Option } from 'commander';
import { readFileText } from '../config/files/file-text.js';
import { variableOf } from '../config/settings.js';
import { readName } from '../config/tenant-settings.js';
import { parseDurationMs } from '../config/values/units.js';
import { readPath } from '../config/values/values.js';
import { LANES, type Lane } from '../engine/types.js';
import { ENTITY_NAME } from '../serving/identity/openwhisk/action-name.js';
import { parseSecrets } from '../config/files/secret-file.js';
import { asArgument } from './options/arguments.js';

const DEFAULT_TTL = '30d';
const MAX_TTL = '36500d';

const EPILOGUE = `
Example:
  openssl rand -hex 32 > secret
  nearstore token --secret-file secret --tenant shop --namespace guest --class interactive`;

interface TokenFlags {
  secretFile: string;
  tenant: string;
  namespace?: string;
  function?: string;
  class?: Lane;
  ttl: number;
}

function readTtlMs(text: string): number {
  const ms = parseDurationMs(text);
  if (ms === 0 || ms > parseDurationMs(MAX_TTL)) {
    throw new Error(`a token lasts for more than 0s and at most ${MAX_TTL}`);
  }
  return ms;
}

function readNamespace(text: string): string {
  // OpenWhisk's clients take _ for the user's own namespace, but no action's name holds it.
  if (text !== '_' && ENTITY_NAME.test(text)) return text;
  throw new Error('give the name of an OpenWhisk namespace, as "wsk namespace list" prints it');
}

function option(flags: string, help: string, read: (text: string) => unknown): Option {
  return new Option(flags, help).argParser(asArgument(read));
}

async function run({ secretFile, ttl, ...grant }: TokenFlags): Promise<void> {
  const [secret] = parseSecrets(secretFile, await readFileText(secretFile, 'secret'));
  // Loaded here, so that the other commands do not pay for it.
  const { signToken } = await import('../serving/identity/credentials/token.js');
  console.log(await signToken({ ...grant, expiresAtMs: Date.now() + ttl }, secret));
}

export function tokenCommand(): Command {
  return new Command('token')
    .description('print a signed token that proves a tenant')
    .addOption(
      option('--secret-file <file>', "the sidecar's secrets; the first one signs", readPath)
        .env(variableOf('secretFile'))
        .makeOptionMandatory(),
    )
    .addOption(option('--tenant <name>', 'whose keys it opens', readName).makeOptionMandatory())
    .addOption(
      option(
        '--namespace <name>',
        "the OpenWhisk namespace whose actions may use it (default: the tenant's name)",
        readNamespace,
      ),
    )
    .addOption(option('--function <name>', 'replaces the name that a caller claims', readName))
    .addOption(new Option('--class <class>', 'the lane of its requests').choices(LANES))
    .addOption(
      option('--ttl <duration>', 'how long it lasts', readTtlMs).default(
        readTtlMs(DEFAULT_TTL),
        DEFAULT_TTL,
      ),
    )
    .addHelpText('after', EPILOGUE)
    .action(run);
}

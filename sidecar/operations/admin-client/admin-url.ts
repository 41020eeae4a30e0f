import { parseFileSettings } from '../../config/file-settings.js';
import { readFileText } from '../../config/files/file-text.js';
import { readVariable } from '../../config/overrides.js';
import { DEFAULT_SETTINGS, variableOf } from '../../config/settings.js';
import { formatAddress, readAddress, readPath, type Address } from '../../config/values/values.js';

const LOOPBACK_OF_WILDCARD = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['[::]', '[::1]'],
]);

function urlOf(address: Address): string {
  return `http://${formatAddress(address)}`;
}

/** A URL is never repeated in an error: it may hold a password. */
function parseAdminUrl(text: string): URL {
  const url = URL.parse(/[/@]/.test(text) ? text.trim() : urlOf(readAddress(text)));
  if (url === null || !['http:', 'https:'].includes(url.protocol)) {
    throw new Error('this is neither HOST:PORT nor an http or https URL');
  }
  if (url.username + url.password + url.search + url.hash !== '') {
    throw new Error('the URL takes no user name, password, query or fragment');
  }
  if (url.port === '0') {
    throw new Error('port 0 stands for any free port; give the one that was printed at the start');
  }
  url.hostname = LOOPBACK_OF_WILDCARD.get(url.hostname) ?? url.hostname;
  if (!url.pathname.endsWith('/')) url.pathname += '/';
  return url;
}

/** From HOST:PORT or a URL, and ending in a slash. `source` names the text in an error. */
export function readAdminUrl(source: string, text: string): URL {
  try {
    return parseAdminUrl(text);
  } catch (cause) {
    throw new Error(`${source}: ${(cause as Error).message}`, { cause });
  }
}

/** Where a sidecar with the same flags and environment would listen. It ends in a slash. */
export async function findAdminUrl(
  flags: { admin?: string; config?: string },
  environment: NodeJS.ProcessEnv,
): Promise<URL> {
  if (flags.admin !== undefined) return readAdminUrl('--admin', flags.admin);
  const variable = readVariable(environment, 'admin');
  if (variable !== undefined) return readAdminUrl(variableOf('admin'), variable);

  const given = flags.config ?? readVariable(environment, 'config') ?? '';
  if (given === '') return parseAdminUrl(urlOf(DEFAULT_SETTINGS.admin));
  const file = readPath(given);
  const { admin } = parseFileSettings(file, await readFileText(file, 'configuration'));
  return readAdminUrl(`${file}: admin`, urlOf(admin ?? DEFAULT_SETTINGS.admin));
}

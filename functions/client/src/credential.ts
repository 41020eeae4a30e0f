// Chooses the credential. Whoever invokes an action may replace its token, and the sidecar cannot
// tell which action is calling, so it falls to the shim to refuse another namespace's.
import type { Activation } from './activation.js';
import { headerText } from './arguments.js';
import { NearstoreError } from './error.js';

// Nothing may surround a token: the sidecar could find another one there than was checked here.
const TOKEN = /^[\w-]+\.([\w-]+)\.[\w-]+$/;
const API_KEY = /^[\w-]+:[!-~]+$/;

/** The sidecar verifies the signature, and so that nobody has changed these claims. */
function namespaceOfToken(token: string): unknown {
  try {
    const payload = Buffer.from(TOKEN.exec(token)?.[1] ?? '', 'base64url').toString();
    const claims = JSON.parse(payload) as { namespace?: unknown; sub?: unknown };
    return 'namespace' in claims ? claims.namespace : claims.sub;
  } catch {
    return undefined;
  }
}

function refusal(reason: string, owner: string): NearstoreError {
  const command = `nearstore token --tenant TENANT --namespace ${JSON.stringify(owner)}`;
  return new NearstoreError('UNAUTHORIZED', `${reason}; make NEARSTORE_TOKEN with: ${command}`);
}

function checkToken(token: string, owner: string): void {
  const namespace = namespaceOfToken(token);
  if (namespace === owner) return;
  const reason =
    typeof namespace === 'string'
      ? "the token is for another namespace than the action's"
      : "the action's credential is not a token";
  throw refusal(reason, owner);
}

/** The option, the token, or else the API key. */
export function credentialOf(option: string | undefined, from: Activation): string | undefined {
  const { actionName, invoker, tokenVariable, tokenParameter } = from;
  const owner = actionName ? (actionName.split('/').find(Boolean) ?? '') : undefined;
  // Only the action's own code may bring an API key, whose namespace cannot be read here.
  if (option !== undefined && API_KEY.test(option)) return option;

  const token =
    option ??
    headerText('NEARSTORE_TOKEN', tokenVariable) ??
    headerText('NEARSTORE_TOKEN', tokenParameter);
  if (token !== undefined) {
    if (owner !== undefined) checkToken(token, owner);
    return token;
  }

  const isTokenEmptied = tokenVariable !== undefined || tokenParameter !== undefined;
  if (isTokenEmptied && owner !== undefined && invoker && invoker !== owner) {
    throw refusal("the token is empty, and the API key is another namespace's", owner);
  }
  return headerText('__OW_API_KEY', from.apiKey);
}

/** RFC 7518 asks for a key as long as the hash. */
const MIN_SECRET_CHARACTERS = 32;
/** A wrong token is tried against every one. */
const MAX_SECRETS = 8;

export const HOW_TO_MAKE_A_SECRET = 'make one with "openssl rand -hex 32"';

/** The first one signs, and all of them verify. */
export type Secrets = [Uint8Array, ...Uint8Array[]];

function faultOf(secret: string): string | undefined {
  // Any other character would mean different bytes once an editor changed the encoding.
  if (/[^ -~]/.test(secret)) return 'a secret must be printable ASCII';
  if (secret.length >= MIN_SECRET_CHARACTERS) return undefined;
  return `the secret is too short: it has ${secret.length} characters, and needs at least ${MIN_SECRET_CHARACTERS} on one line`;
}

/** One secret a line, without the white space around it. No error repeats any of the text. */
export function parseSecrets(file: string, text: string): Secrets {
  const [first, ...others] = text.split('\n').flatMap((line, index) => {
    const secret = line.trim();
    // A comment that counted as a secret would be an easy one to guess.
    if (secret === '' || secret.startsWith('#')) return [];
    const fault = faultOf(secret);
    if (fault === undefined) return [Buffer.from(secret)];
    throw new Error(`${file}:${index + 1}: ${fault}; ${HOW_TO_MAKE_A_SECRET}`);
  });
  if (first === undefined) throw new Error(`${file} holds no secret; ${HOW_TO_MAKE_A_SECRET}`);
  if (others.length >= MAX_SECRETS) {
    throw new Error(`${file} holds ${others.length + 1} secrets, and takes at most ${MAX_SECRETS}`);
  }
  return [first, ...others];
}

// Reads certificates, keys and passwords at start, where a mistake can still be put to its flag.
import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { readFileText } from './file-text.js';

export async function readFileOf(flag: string, file: string): Promise<string> {
  try {
    return await readFileText(file, 'secret');
  } catch (cause) {
    throw new Error(`${flag}: ${(cause as Error).message}`, { cause });
  }
}

/** OpenSSL skips a block that is indented, as one copied from YAML is. */
async function readPem(flag: string, file: string): Promise<string> {
  const lines = (await readFileOf(flag, file)).split('\n').map((line) => line.trim());
  return lines.join('\n');
}

/** Each is checked, since TLS would drop a damaged one and those after it without a word. */
export async function readCertificates(flag: string, file: string): Promise<string> {
  const pem = await readPem(flag, file);
  const blocks = [
    ...pem.matchAll(/-----BEGIN ([A-Z\d ]*CERTIFICATE)-----[^-]*(-----END \1-----)?/g),
  ];
  if (blocks.length === 0) throw new Error(`${flag}: ${file} holds no PEM certificate`);
  const certificates = blocks.map(({ 0: block, index }) => {
    const certificate = `${block.replace(/\n+/g, '\n')}\n`;
    try {
      new X509Certificate(certificate);
    } catch (cause) {
      const line = pem.slice(0, index).split('\n').length;
      throw new Error(`${flag}: ${file}:${line}: this certificate is damaged`, { cause });
    }
    return certificate;
  });
  return certificates.join('');
}

function parseKey(flag: string, file: string, pem: string): KeyObject {
  if (/-----BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(pem)) {
    throw new Error(`${flag}: ${file} has a passphrase; give a key without one`);
  }
  try {
    return createPrivateKey(pem);
  } catch (cause) {
    throw new Error(`${flag}: ${file} holds no PEM private key`, { cause });
  }
}

/** The files of `FLAG-cert-file` and `FLAG-key-file`, or nothing if neither is given. */
export async function readKeyPair(
  flag: '--kafka',
  certFile: string | undefined,
  keyFile: string | undefined,
): Promise<{ cert: string; key: string } | undefined> {
  const [certFlag, keyFlag] = [`${flag}-cert-file`, `${flag}-key-file`];
  if (certFile === undefined && keyFile === undefined) return undefined;
  if (keyFile === undefined) throw new Error(`${certFlag} needs ${keyFlag}`);
  if (certFile === undefined) throw new Error(`${keyFlag} needs ${certFlag}`);

  const cert = await readCertificates(certFlag, certFile);
  const key = await readPem(keyFlag, keyFile);
  if (!new X509Certificate(cert).checkPrivateKey(parseKey(keyFlag, keyFile, key))) {
    throw new Error(`${keyFlag}: ${keyFile} is not the key of the certificate ${certFile}`);
  }
  return { cert, key };
}

import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';

const PACKAGE_DIR = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const NOTICE_NAME = /^(licen[cs]e|copying|notice)/i;

/**
 * @param {string} directory
 * @returns {string}
 */
function describePackage(directory) {
  /** @type {unknown} */
  const manifest = JSON.parse(fs.readFileSync(path.join(directory, 'package.json'), 'utf8'));
  const { name, version, license } = /** @type {Record<string, string | undefined>} */ (manifest);
  const notices = fs
    .readdirSync(directory, { withFileTypes: true })
    .filter((entry) => entry.isFile() && NOTICE_NAME.test(entry.name))
    .map((entry) => fs.readFileSync(path.join(directory, entry.name), 'utf8').trim());
  if (notices.length === 0 && license === undefined) {
    throw new Error(`${directory} states no licence, so it cannot be bundled`);
  }
  const text = notices.join('\n\n') || 'The package names this licence, and holds no text of it.';
  return `== ${name ?? ''} ${version ?? ''} (${license ?? 'see below'}) ==\n\n${text}\n`;
}

/**
 * @param {string[]} inputs The files of a bundle, from the project's root.
 * @returns {string} The licence of each package among them.
 */
export function collectLicences(inputs) {
  const directories = new Set(inputs.flatMap((input) => PACKAGE_DIR.exec(input)?.[0] ?? []));
  const sections = [...directories].map((name) => describePackage(path.join(projectRoot, name)));
  return ['This directory holds code from these packages.\n', ...sections.sort()].join('\n');
}

import { fileURLToPath } from 'node:url';

/** A file that ships with nearstore, by its path from the package's root. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../../${path}`, import.meta.url));
}

/** A file that the C++ build makes. */
export function nativeFile(name: string): string {
  return packageFile(`build/${name}`);
}

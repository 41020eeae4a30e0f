import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

type NativeName = 'nearstore.node' | 'nearstore-load';

/** A file that ships with nearstore, by its path from the package's root. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../../../${path}`, import.meta.url));
}

/** A file that the C++ build makes. Where the package lacks it, the first call builds it. */
export function nativeFile(name: NativeName): string {
  const built = packageFile(`build/${name}`);
  if (fs.existsSync(built)) return built;
  const { buildOnFirstUse } = createRequire(import.meta.url)(
    packageFile('scripts/building/first-use.js'),
  ) as { buildOnFirstUse: (name: NativeName) => string };
  return buildOnFirstUse(name);
}

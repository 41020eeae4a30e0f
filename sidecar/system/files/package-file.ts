import fs from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

type NativeName = 'nearstore.node' | 'nearstore-lab.node' | 'nearstore-load';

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

/** Loads an addon, and says how to mend one that does not load. */
export function requireAddon(name: NativeName, description: string): unknown {
  const file = nativeFile(name);
  try {
    return createRequire(import.meta.url)(file);
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message.split('\n')[0] : String(cause);
    throw new Error(`${description} did not load (${reason}). Build it with "npm run build".`, {
      cause,
    });
  }
}

// Builds the zips where manifest.yaml expects them.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildZips } from './zips.js';

const outputDir = fileURLToPath(new URL('../dist', import.meta.url));
for (const file of buildZips(outputDir)) console.log(path.relative('.', file));

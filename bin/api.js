// What `import 'nearstore'` gives: the values of sidecar/index.ts, wherever they were built.
import { createRequire } from 'node:module';
import { locate } from './locate.js';

// Not an awaited import, which would keep CommonJS from requiring this module.
export const { Engine, SCALING_ACTIONS, StoreError } = createRequire(import.meta.url)(
  locate('index'),
);

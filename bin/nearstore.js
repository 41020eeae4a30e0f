#!/usr/bin/env node
import { pathToFileURL } from 'node:url';
import { locate } from './locate.js';

let main;
try {
  main = locate('main');
} catch (error) {
  console.error(`nearstore: ${error.message}`);
  process.exit(1);
}
await import(pathToFileURL(main).href);

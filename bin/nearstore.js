#!/usr/bin/env node
import { locate } from './locate.js';

await import(locate('main').href);

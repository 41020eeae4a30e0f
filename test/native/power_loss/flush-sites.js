// Finds each flush, fence and wait for durability in the core, and puts it behind a switch.
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../../../scripts/run.js';

export const SWITCH_VARIABLE = 'NEARSTORE_REMOVED_FLUSH';

const RECEIVER = String.raw`(?:\w+(?:\[[^\]]*\]|\([^()]*\))?(?:\.|->))*`;
const ARGUMENTS = String.raw`\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)`;

/** Calls by their names, and what stands in for one that is removed. */
const KINDS = [
  {
    names: String.raw`(?!sync_lock)(?:persist|sync|checkpoint)(?:_\w*)?|drain_|make_durable`,
    instead: 'void()',
  },
  { names: String.raw`require_durable|mark_seen|mark_all\w*|marks\.raise`, instead: 'void()' },
  { names: 'fsync|fdatasync|msync', instead: '0' },
  { names: String.raw`logs\.await|await_durable`, instead: 'true' },
];
const CALL = new RegExp(
  KINDS.map(({ names, instead }) => {
    const end = instead === 'void()' ? '(?=;)' : '';
    return String.raw`(?<=[\s(!])(${RECEIVER}(?:${names})${ARGUMENTS})${end}`;
  }).join('|'),
  'g',
);

/** Returns the file's sites, and its text with a switch at each. */
export function switchFlushes(source) {
  const original = fs.readFileSync(path.join(projectRoot, source), 'utf8');
  const sites = [];
  const switched = original.replaceAll(CALL, (call, ...rest) => {
    const { instead } = KINDS[rest.indexOf(call)];
    const line = original.slice(0, rest[KINDS.length]).split('\n').length;
    const place = `${source}:${line}`;
    sites.push({ source, place, call });
    return `(is_flush_removed("${place}") ? ${instead} : ${call})`;
  });
  return { sites, text: `#include "removed_flush.h"\n${switched}` };
}

export const SWITCH_HEADER = `#pragma once
#include <cstdlib>
#include <cstring>
inline bool is_flush_removed(const char* place) {
  static const char* const removed = std::getenv("${SWITCH_VARIABLE}");
  return removed != nullptr && std::strcmp(removed, place) == 0;
}
`;

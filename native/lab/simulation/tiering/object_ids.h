#pragma once

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// Between a trace's keys and the ids that a policy sees. Keys are numbered in the order of their
// first use, which is knowledge of the future, so the upper half of an id is a hash.
inline ObjectId id_of_key(uint32_t key, uint64_t seed) {
  uint64_t hash = (key + (seed << 32) + 1) * 0x9e3779b97f4a7c15;
  hash = (hash ^ (hash >> 31)) * 0xbf58476d1ce4e5b9;
  return ((hash >> 32 | 1) << 32) | key;
}

inline uint32_t key_of_id(ObjectId id) { return static_cast<uint32_t>(id); }

}  // namespace nearstore

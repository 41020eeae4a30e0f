#pragma once

#include <array>
#include <unordered_map>
#include <vector>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore::harmonia {

// Time is counted in requests, so that nothing depends on how fast they come.
using Tick = uint64_t;

struct Entry {
  ObjectId id = 0;
  uint64_t size_bytes = 0;
  Tick used_at = 0;
  // When it came to its tier, or was last told to leave.
  Tick moved_at = 0;
  // Between its last two requests.
  uint32_t gap = 0;
  uint32_t reads = 0;
  uint32_t writes = 0;
  TierIndex tier = 0;
  bool was_written_last = false;
  // False from its eviction until it is heard of again.
  bool is_listed = false;
  uint32_t position = 0;
  Entry* older = nullptr;
  Entry* newer = nullptr;
};

// What is known of every object, with each tier's objects in order of use and open to sampling.
class ObjectTable {
 public:
  Tick now() const { return now_; }
  size_t count(TierIndex tier) const { return tiers_[tier].members.size(); }
  // These give null if there is none. An entry stays where it is until it is forgotten.
  Entry* find(ObjectId id);
  Entry* oldest(TierIndex tier) const { return tiers_[tier].oldest; }
  Entry* sample(TierIndex tier, uint64_t random) const;

  void record(const Request& request);
  Entry& locate(const Object& object);
  void unlist(Entry& entry);
  void forget(ObjectId id);

 private:
  struct Tier {
    std::vector<Entry*> members;
    Entry* oldest = nullptr;
    Entry* newest = nullptr;
  };

  void unlink(Entry& entry);

  Tick now_ = 0;
  std::unordered_map<ObjectId, Entry> entries_;
  std::array<Tier, kMaxTiers> tiers_;
};

}  // namespace nearstore::harmonia

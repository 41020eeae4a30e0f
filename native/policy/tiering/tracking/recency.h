#pragma once

#include <array>
#include <list>
#include <unordered_map>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// The objects of each tier, in the order of their last use.
class Recency {
 public:
  // Makes it the latest of its tier.
  void touch(const Object& object);
  void forget(ObjectId id);
  // Forgets the one that it gives.
  std::optional<ObjectId> take_oldest(TierIndex tier);

 private:
  struct Place {
    TierIndex tier;
    std::list<ObjectId>::iterator position;
  };

  std::array<std::list<ObjectId>, kMaxTiers> oldest_first_;
  std::unordered_map<ObjectId, Place> places_;
};

}  // namespace nearstore

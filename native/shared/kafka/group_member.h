#pragma once

#include <set>

#include "shared/kafka/rdkafka/handle.h"

namespace nearstore::shared::kafka {

// A place in a consumer group, which is dealt partitions of one topic. It fetches nothing and
// commits nothing. For one thread at a time.
class GroupMember {
 public:
  using Share = std::set<int32_t>;

  GroupMember(const Access& access, const std::string& group, const std::string& topic);
  // Leaves the group, if its coordinator answers soon.
  ~GroupMember();

  // Waits a moment for a change. None until the group has first dealt. Throws Failure.
  std::optional<Share> poll();

 private:
  static void on_rebalance(Rdkafka::Kafka* kafka, int change, Rdkafka::List* list, void* opaque);

  std::optional<Share> share_;
  Handle handle_;
};

}  // namespace nearstore::shared::kafka

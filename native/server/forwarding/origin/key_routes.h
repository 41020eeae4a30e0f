#pragma once

#include "server/forwarding/origin/request_queue.h"
#include "server/transactions/one_tag.h"

namespace nearstore::forwarding {

// Finds the partition of each of a sharded tenant's requests, in their order.
class KeyRoutes {
 public:
  // Empty for a request that concerns every partition. Throws a CommandError for one that breaks
  // the rules of hash tags.
  std::optional<uint32_t> partition_of(const Pending& request, std::string_view body,
                                       uint32_t partitions);
  // The request has been given its place, and will not be asked about again.
  void note_bound();

 private:
  std::optional<uint32_t> bucket_of_command(const Pending& request);
  uint32_t bucket_of_transaction();

  DecodedCommands commands_;
  uint32_t watch_set_ = 0;
  resp::OneTag watched_;
  std::optional<resp::OneTag> watched_with_next_;
};

}  // namespace nearstore::forwarding

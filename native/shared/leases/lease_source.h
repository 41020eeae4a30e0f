#pragma once

#include <limits>

#include "shared/leases/leased_read.h"
#include "shared/replica/proposals.h"

namespace nearstore::shared {

class ReadLeases;

// One tenant's keys, as their owner has them in one term. One task at a time uses it.
class LeasedKeys {
 public:
  struct Reading {
    std::string reply;
    // Until the key's deadline.
    int64_t time_left_ns = std::numeric_limits<int64_t>::max();
  };

  virtual ~LeasedKeys() = default;

  virtual ReadLeases& leases() = 0;
  virtual Keyspace& keyspace() = 0;
  // Of the owner's own lease, and it counts as use of that. Empty once the keys are not served.
  virtual std::optional<int64_t> lease_end_ns() = 0;
  // Empty if the reply would have to wait, as for a pending change, or would be an error or large.
  virtual std::optional<Reading> read(const LeasedRead::Decoded& read) = 0;
};

// Runs the reads that other nodes want to keep. It is called on a lane's thread.
class LeaseSource {
 public:
  virtual ~LeaseSource() = default;

  // Null unless this node serves the partition. Throws a Refusal.
  virtual std::unique_ptr<LeasedKeys> open(Tenant& tenant, Layout layout, uint32_t partition) = 0;
};

}  // namespace nearstore::shared

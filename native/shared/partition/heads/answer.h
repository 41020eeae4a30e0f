#pragma once

#include <map>
#include <optional>

#include "shared/partition/chain/position.h"
#include "shared/partition/clock/partition_clock.h"

namespace nearstore::shared::ownership {

// Why a node asks the others about a partition. The numbers are on the wire.
enum class Purpose : uint8_t {
  kLook = 0,
  // The asker is about to claim. Whoever answers confirms nothing that it has sent before, unless
  // it answers that it has a lease.
  kClaim = 1,
  // The asker can build no replica until the owner has written a checkpoint.
  kCheckpoint = 2,
};

// What one node has of a partition.
struct Answer {
  // The numbers are on the wire.
  enum class Standing : uint8_t {
    kNone = 0,
    // It may have more than it can tell yet.
    kUnsettled = 1,
    // The log does not hold its head.
    kOffLog = 2,
    // The log holds its head, but it is far behind, or about to leave.
    kOnLog = 3,
    // It has caught up, and means to keep its replica.
    kKeeping = 4,
  };

  bool is_on_log() const { return standing == Standing::kOnLog || standing == Standing::kKeeping; }

  Standing standing = Standing::kNone;
  // All that it has confirmed. Empty without a replica.
  std::optional<Position> position;
  bool has_lease = false;
  int64_t size_bytes = 0;
  ClockReading clocks;
  // The nodes that it has not heard from since it found that Kafka has lost records.
  Names unheard;
};

// By node.
using Answers = std::map<std::string, Answer>;

// Whether another node keeps every effect of this position.
inline bool is_kept_elsewhere(const Position& position, const Answers& answers) {
  for (const auto& [node, answer] : answers) {
    if (answer.standing == Answer::Standing::kKeeping && answer.position &&
        answer.position->contains(position)) {
      return true;
    }
  }
  return false;
}

}  // namespace nearstore::shared::ownership

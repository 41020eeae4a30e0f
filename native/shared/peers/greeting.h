#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "scheduler/task.h"
#include "shared/peers/peer_options.h"
#include "system/siphash.h"

namespace nearstore::shared {

// The first frame in each direction. The caller's comes first.
struct Greeting {
  // Throws std::runtime_error.
  static Greeting decode(std::string_view frame);
  std::string encode() const;

  bool is_started() const { return cluster_id != HashSeed{}; }
  // Why no link can be made with the sender of that greeting. Both sides come to the same verdict.
  std::optional<std::string> objection_to(const Greeting& theirs) const;

  ProtocolRange protocol;
  // Zeros from a node that has not started.
  HashSeed cluster_id = {};
  LaneId lane = LaneId::kInteractive;
  std::string from;
  std::string to;
};

}  // namespace nearstore::shared

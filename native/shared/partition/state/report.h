#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace nearstore::shared {

// What this node does with one partition.
struct PartitionReport {
  enum class State {
    kAbsent,
    // From a checkpoint, or far behind.
    kBuilding,
    kFollowing,
    kClaiming,
    kOwning,
    // Its pool has no room. It gives the replica up if another node has it.
    kNoRoom,
    // The log has lost records, and the most advanced replica has not written them back.
    kBroken,
    // Replicas hold different histories.
    kForked,
    // Another history was chosen. The replica stays as it is until `discard_replica`.
    kSuperseded,
    // Its pool fails. It builds the replica again from time to time.
    kDamaged,
    // The log or the replica has a format that this build cannot read.
    kTooOld,
  };

  uint32_t partition = 0;
  State state = State::kAbsent;
  // The head of its chain.
  std::string owner;
  uint64_t epoch = 0;
  uint64_t sequence = 0;
  // The partition's time in that record.
  int64_t clock_ms = 0;
  // For operators: why it is not served here, or why its owner's checkpoints fail.
  std::string trouble;
  // Holders that may be ahead and do not answer.
  std::vector<std::string> missing;
  // If it is broken: no replica that answers has more than this one.
  bool is_most_advanced = false;
  int64_t size_bytes = 0;
  int64_t bytes_since_checkpoint = 0;
  uint64_t checkpoints = 0;
  bool is_checkpointing = false;
};

}  // namespace nearstore::shared

#pragma once

#include <deque>

#include "shared/partition/clock/timer.h"
#include "shared/partition/state/held_replica.h"

namespace nearstore::shared::ownership {

// What a partition's task keeps from one stage to the next. Only the status and the clock are for
// other threads.
struct Context {
  // This node's latest claim or restore, from its first sending.
  struct Claim {
    uint64_t term = 0;
    int64_t sent_ns = 0;
    uint64_t connection = 0;
    uint64_t claimants_answered = 0;
  };
  struct Trim {
    int64_t due_ns;
    uint64_t connection;
    int64_t effects_offset;
    int64_t checkpoints_offset;
  };

  Context(Host& host, uint32_t partition, Waiter& task);

  const PartitionTimings& timings() const { return host.timings(); }
  LogId effects_log() const { return {Topic::kEffects, partition}; }
  LogId checkpoints_log() const { return {Topic::kCheckpoints, partition}; }
  // With a replica.
  const Position& position() const { return *held.position(); }

  bool is_listed() const { return includes(assigned, host.node()); }
  bool is_unlisted() const { return !assigned.empty() && !is_listed(); }
  bool is_first() const { return !assigned.empty() && assigned.front() == host.node(); }
  bool is_wanted() const { return monotonic_ns() < status.wanted_until_ns; }
  // For this node's records: the assigned holders, and itself.
  Names holders_to_log() const;
  // The assigned holders, and those of the position.
  Names known_holders() const;

  // Returns the term. The connection is the one on which the log was read.
  uint64_t note_claim(uint64_t connection);
  // For a seal or a restore that has counted. The offset is that of its checkpoint's record.
  void plan_trim(int64_t effects_offset, const CheckpointPlace& checkpoint, uint64_t connection);
  void trim_if_due();

  Host& host;
  const uint32_t partition;
  Waiter& task;
  Timer timer;
  Status status;
  const std::shared_ptr<PartitionClock> clock = std::make_shared<PartitionClock>();
  HeldReplica held;

  Names assigned;
  uint64_t assigned_version = 0;
  // The head of the position was sent before then.
  int64_t heard_ns;
  Claim claim;
  // A term of this node in which no lease is in force, nor can be.
  uint64_t spent_term = 0;
  std::deque<Trim> trims;

  // Why the pool has refused the replica, until that has caught up again.
  std::optional<Refusal> refusal;
  int refusal_count = 0;
  // The connection on which the log was seen to hold all of a damaged replica.
  std::optional<uint64_t> replaceable_on;
  // The id of a checkpoint that turned out not to be whole, and the connection that said so.
  std::pair<uint64_t, uint64_t> faulty_checkpoint;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include "shared/partition/owner/term.h"
#include "shared/partition/state/report.h"

namespace nearstore::shared::ownership {

using State = PartitionReport::State;

// What a partition's task says of itself.
struct Condition {
  bool operator==(const Condition&) const = default;

  State state = State::kAbsent;
  Answer::Standing standing = Answer::Standing::kNone;
  std::string trouble;
  Names missing;
  bool is_most_advanced = false;
};

// Where a partition's task meets every other thread: what it shows, and what is wished of it.
class Status {
 public:
  Status(Host& host, uint32_t partition) : host_(host), partition_(partition) {}

  // For other threads, which then wake the task.

  TermRef serving_term() const;
  Names candidates() const;
  std::string known_owner() const;
  // Returns why waiting is of no use, if it is not.
  std::optional<std::string> want_owner(Waiter& waiter);
  bool is_being_restored() const;
  // False if nothing has changed.
  bool assign(Names holders);
  void note_owner(std::string node, uint64_t epoch);
  // Ignored unless the history is broken or forked.
  void accept_loss();
  // All but the size.
  PartitionReport report() const;
  // All but the size and the clocks.
  Answer answer(Purpose purpose);

  // For the task.

  // Empty until the first assignment. It copies them only if they have changed since `version`.
  bool read_assigned(uint64_t& version, Names& assigned) const;
  void show(const Condition& condition);
  void show(const std::optional<Position>& position);
  // Rises when this node tells a claimant what it has. A claim from before must not begin a term.
  uint64_t claimants_answered() const;
  // False if that count has risen.
  bool begin_term(TermRef term, uint64_t claimants_answered);
  void end_term();
  void wake_waiters();

  std::atomic<bool> is_whole = false;
  std::atomic<bool> is_checkpointing = false;
  std::atomic<uint64_t> checkpoints = 0;

  // A request waits for an owner until then.
  std::atomic<int64_t> wanted_until_ns = 0;
  // A claimant has ended this node's term, and goes first until then.
  std::atomic<int64_t> yields_until_ns = 0;
  std::atomic<bool> wants_checkpoint = false;
  // A node that builds a replica has found no checkpoint.
  std::atomic<bool> lacks_checkpoint = false;
  std::atomic<bool> has_met_damage = false;
  std::atomic<bool> accepts_loss = false;
  std::atomic<bool> may_discard = false;

 private:
  std::optional<std::string> why_not_here() const;
  bool follows() const;

  Host& host_;
  const uint32_t partition_;
  std::atomic<uint64_t> assigned_version_ = 0;
  mutable Lock lock_;
  Condition condition_;
  std::optional<Position> position_;
  TermRef term_;
  Names assigned_;
  std::string hinted_owner_;
  uint64_t hinted_epoch_ = 0;
  uint64_t claimants_answered_ = 0;
  WaiterSet waiters_;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include "shared/partition/state/status.h"

namespace nearstore::shared::ownership {

// A replica with its position in the chain, which it keeps in the pool and shows to other threads.
// Where a call returns false, make it again once the task is woken. Calls throw as the replica's.
class HeldReplica {
 public:
  HeldReplica(Host& host, uint32_t partition, Status& status, PartitionClock& clock, Waiter& task);

  // For a node that is stopped.
  static bool was_whole(const Replica& replica);

  // Empty without a replica, and while a checkpoint is loaded.
  const std::optional<Position>& position() const { return position_; }
  // It has caught up with the log at some time.
  bool is_whole() const { return is_whole_; }
  // Whether a later release has stored it. It must then stay untouched.
  bool is_unreadable() const { return is_unreadable_; }
  // Whether `clear` has anything to do.
  bool has_remains() const { return !replica.position().empty() || replica.size_bytes() > 0; }

  // For a counted record, and the position that includes it.
  bool apply(const ChainRecord& record, const Position& after);
  bool load_part(std::string_view payload);
  // After a checkpoint's last part.
  bool finish_loading(const Position& position);
  bool mark_whole();
  bool clear();
  // Shows the position to other threads, if it has changed.
  void show();

  Replica replica;

 private:
  bool store(std::string_view payload, const Position& position, bool is_whole);

  Host& host_;
  Status& status_;
  PartitionClock& clock_;
  Waiter& task_;
  std::optional<Position> position_;
  // What the call that has to be made again stores.
  std::string storing_;
  Head storing_head_;
  bool is_whole_ = false;
  bool is_unreadable_ = false;
  bool is_shown_ = false;
};

}  // namespace nearstore::shared::ownership

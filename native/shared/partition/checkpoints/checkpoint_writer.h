#pragma once

#include "shared/partition/chain/awaited.h"
#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

// Writes the replica to the log of checkpoints, one part at a time, while records are applied.
class CheckpointWriter {
 public:
  enum class Outcome { kWaiting, kDone, kFailed, kDamaged };

  // Zero bytes a second stands for no limit.
  CheckpointWriter(Context& context, int64_t bytes_per_second)
      : context_(context), bytes_per_second_(bytes_per_second) {}

  // After kWaiting, the task is woken. Until it has begun, call it only between two records.
  Outcome step(Slice& slice);
  bool has_begun() const { return dump_ != nullptr; }

  // Once it has failed.
  const std::string& failure() const { return failure_; }
  // Once it is done.
  const CheckpointPlace& place() const { return place_; }
  const Position& position() const { return position_; }
  // As of the last part's sending.
  uint64_t connection() const { return connection_; }

 private:
  Outcome advance(Slice& slice);
  bool note_appended(const LogService::Appended& appended);
  void encode_part(std::string_view payload);

  Context& context_;
  const int64_t bytes_per_second_;
  std::unique_ptr<Replica::Dump> dump_;
  Position position_;
  CheckpointPlace place_{.id = random_id()};
  // Until the log has it.
  std::string part_;
  Awaited<LogService::Appended> appended_;
  uint64_t connection_ = 0;
  int64_t due_ns_ = 0;
  int failures_ = 0;
  std::string failure_;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

// Replaces the replica with a checkpoint.
class CheckpointLoader {
 public:
  enum class Outcome {
    kWaiting,
    kDone,
    // It was trimmed meanwhile, or the log has lost a part.
    kIncomplete,
    kNewerFormat,
  };

  // Of a seal or a restore. The position is the replica's once it is loaded.
  CheckpointLoader(Context& context, const ChainRecord& start, Position position)
      : context_(context),
        place_(start.checkpoint),
        position_(std::move(position)),
        must_begin_epoch_(start.kind == ChainRecord::Kind::kRestore) {}

  // After kWaiting the task is woken, unless the slice is spent. Throws as the replica does.
  Outcome step(Slice& slice);

 private:
  // kDone means that `part_` is the next one.
  Outcome read_part(Slice& slice);

  Context& context_;
  const CheckpointPlace place_;
  const Position position_;
  // A restore is a claim too, so what the earlier term left unfinished goes.
  bool must_begin_epoch_;
  std::unique_ptr<LogReader> reader_;
  std::optional<LogRecord> read_;
  ChainRecord part_;
  uint64_t loaded_count_ = 0;
  bool is_cleared_ = false;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include "shared/partition/checkpoints/bounds_request.h"

namespace nearstore::shared::ownership {

// Reads the log of effects without following its chain, and finds where a replica can start.
class LogScan {
 public:
  enum class Outcome {
    // The task is woken when there is more, unless the slice is spent.
    kNothing,
    kRecord,
    // A seal or a restore, whose checkpoint and later records are in the logs.
    kStart,
    // The log has changed under it.
    kInterrupted,
    kNewerFormat,
  };

  // From that offset, or from the log's first if that is later.
  LogScan(Context& context, int64_t from_offset);

  Outcome next(Slice& slice);

  // Until the next call of `next`.
  const ChainRecord& record() const { return record_; }
  int64_t offset() const { return next_offset_ - 1; }
  // Of a replica that is built from the record, which is a seal or a restore.
  Position start_position() const;

  // Whether it has returned all that the log held when it began.
  bool is_past_end() const { return bounds_ && next_offset_ >= bounds_->end && !is_checking_; }
  bool began_at_zero() const { return bounds_ && std::max(bounds_->first, from_offset_) == 0; }
  int64_t next_offset() const { return next_offset_; }
  uint64_t connection() const { return connection_; }
  // It gives the records after `record`. The scan must not be used again.
  std::unique_ptr<LogReader> take_reader() { return std::move(reader_); }

 private:
  bool open();
  bool may_be_start() const;
  Outcome check_start();

  Context& context_;
  const int64_t from_offset_;
  const uint64_t connection_;
  BoundsRequest effects_bounds_;
  BoundsRequest checkpoints_bounds_;
  std::optional<LogService::Bounds> bounds_;
  std::unique_ptr<LogReader> reader_;
  std::optional<LogRecord> read_;
  ChainRecord record_;
  int64_t next_offset_ = 0;
  bool is_checking_ = false;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include "shared/log/log_service.h"
#include "shared/partition/chain/record.h"

namespace nearstore::shared::ownership {

// Reads the chain on from a position. It starts with the position's own record, since a log that
// was rolled back may hold another at that offset.
class ChainReader {
 public:
  enum class Outcome {
    // The waiter is woken when there is more.
    kNothing,
    // A record that changes nothing.
    kSkipped,
    // `record` counts, and `position` includes it.
    kCounted,

    // After these it must not be asked again.

    // The log does not hold the position's record.
    kLost,
    // A restore, or a probe that shows a loss, has ended this chain.
    kEnded,
    kNewerFormat,
  };

  ChainReader(LogService& logs, const RecordCodec& codec, uint32_t partition, Position start,
              Waiter& waiter);
  // With a reader that has just given the position's own record.
  ChainReader(std::unique_ptr<LogReader> past_head, const RecordCodec& codec, Position start);

  Outcome next();

  // Until the next call of `next`.
  const ChainRecord& record() const { return record_; }
  size_t record_bytes() const { return read_.bytes.size(); }
  const Position& position() const { return position_; }
  bool has_found_head() const { return has_found_head_; }
  int64_t next_offset() const { return next_offset_; }

 private:
  Outcome judge(int64_t offset);

  const RecordCodec& codec_;
  Position position_;
  const std::unique_ptr<LogReader> reader_;
  LogRecord read_ = {};
  ChainRecord record_;
  int64_t next_offset_;
  bool has_found_head_ = false;
};

}  // namespace nearstore::shared::ownership

#include "shared/partition/checkpoints/log_scan.h"

namespace nearstore::shared::ownership {

LogScan::LogScan(Context& context, int64_t from_offset)
    : context_(context),
      from_offset_(from_offset),
      connection_(context.host.connection()),
      effects_bounds_(context, context.effects_log()),
      checkpoints_bounds_(context, context.checkpoints_log()) {}

bool LogScan::open() {
  if (reader_) return true;
  bounds_ = effects_bounds_.poll();
  if (!bounds_) return false;
  next_offset_ = std::max(bounds_->first, from_offset_);
  reader_ = context_.host.logs().read(context_.effects_log(), next_offset_, context_.task);
  return true;
}

LogScan::Outcome LogScan::next(Slice& slice) {
  if (context_.host.connection() != connection_) return Outcome::kInterrupted;
  if (!open()) return Outcome::kNothing;
  if (is_checking_) return check_start();
  while (!slice.is_spent()) {
    read_ = reader_->next();
    if (!read_) return reader_->is_out_of_range() ? Outcome::kInterrupted : Outcome::kNothing;
    if (read_->offset < next_offset_) return Outcome::kInterrupted;
    next_offset_ = read_->offset + 1;
    slice.cost += Slice::kRequestCost + read_->bytes.size();
    const RecordCodec::Outcome decoded = context_.host.codec.decode(read_->bytes, record_);
    if (decoded == RecordCodec::Outcome::kNewer) return Outcome::kNewerFormat;
    if (decoded == RecordCodec::Outcome::kDecoded)
      return may_be_start() ? check_start() : Outcome::kRecord;
  }
  return Outcome::kNothing;
}

// A seal need not count: its checkpoint holds confirmed state, and was whole before it was sent.
bool LogScan::may_be_start() const {
  const bool is_seal = record_.kind == ChainRecord::Kind::kSeal &&
                       record_.position.offset >= bounds_->first &&
                       record_.position.offset < offset();
  return (is_seal || record_.is_restore_at(offset())) &&
         (record_.checkpoint.part_count == 0 ||
          std::pair(record_.checkpoint.id, connection_) != context_.faulty_checkpoint);
}

LogScan::Outcome LogScan::check_start() {
  const CheckpointPlace& place = record_.checkpoint;
  if (place.part_count == 0) return Outcome::kStart;
  const std::optional<LogService::Bounds> bounds = checkpoints_bounds_.poll();
  is_checking_ = !bounds;
  if (is_checking_) return Outcome::kNothing;
  const bool is_there = bounds->first <= place.first_offset && place.last_offset < bounds->end;
  return is_there ? Outcome::kStart : Outcome::kRecord;
}

Position LogScan::start_position() const {
  Position position = record_.position;
  if (record_.kind == ChainRecord::Kind::kRestore) record_.advance(position, offset());
  return position;
}

}  // namespace nearstore::shared::ownership

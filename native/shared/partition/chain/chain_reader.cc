#include "shared/partition/chain/chain_reader.h"

namespace nearstore::shared::ownership {

ChainReader::ChainReader(LogService& logs, const RecordCodec& codec, uint32_t partition,
                         Position start, Waiter& waiter)
    : codec_(codec),
      position_(std::move(start)),
      reader_(logs.read({Topic::kEffects, partition}, position_.offset, waiter)),
      next_offset_(position_.offset) {}

ChainReader::ChainReader(std::unique_ptr<LogReader> past_head, const RecordCodec& codec,
                         Position start)
    : codec_(codec),
      position_(std::move(start)),
      reader_(std::move(past_head)),
      next_offset_(position_.offset + 1),
      has_found_head_(true) {}

ChainReader::Outcome ChainReader::next() {
  std::optional<LogRecord> read = reader_->next();
  read_ = read ? std::move(*read) : LogRecord{};
  if (!read) {
    const bool is_lost = reader_->is_out_of_range() || (!has_found_head_ && reader_->is_at_end());
    return is_lost ? Outcome::kLost : Outcome::kNothing;
  }

  if (read_.offset < next_offset_) return Outcome::kLost;
  next_offset_ = read_.offset + 1;
  const RecordCodec::Outcome decoded = codec_.decode(read_.bytes, record_);
  if (decoded == RecordCodec::Outcome::kNewer) return Outcome::kNewerFormat;
  const bool is_decoded = decoded == RecordCodec::Outcome::kDecoded;
  if (has_found_head_) return is_decoded ? judge(read_.offset) : Outcome::kSkipped;
  has_found_head_ =
      is_decoded && read_.offset == position_.offset && record_.head == position_.head;
  return has_found_head_ ? Outcome::kSkipped : Outcome::kLost;
}

ChainReader::Outcome ChainReader::judge(int64_t offset) {
  if (record_.is_restore_at(offset)) return Outcome::kEnded;
  // The probe's position was confirmed before the probe was sent, so it should have come before.
  if (record_.kind == ChainRecord::Kind::kProbe && record_.position.has_more_than(position_))
    return Outcome::kEnded;
  if (!record_.continues(position_)) return Outcome::kSkipped;
  record_.advance(position_, offset);
  return Outcome::kCounted;
}

}  // namespace nearstore::shared::ownership

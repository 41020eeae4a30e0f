#include "shared/partition/checkpoints/checkpoint_loader.h"

namespace nearstore::shared::ownership {

CheckpointLoader::Outcome CheckpointLoader::step(Slice& slice) {
  while (true) {
    const bool has_all = loaded_count_ == place_.part_count;
    // The old replica stays until the first part has shown that the checkpoint is there.
    if (!has_all && !read_) {
      if (const Outcome outcome = read_part(slice); outcome != Outcome::kDone) return outcome;
    }
    is_cleared_ = is_cleared_ || context_.held.clear();
    if (!is_cleared_) return Outcome::kWaiting;
    if (has_all) {
      if (std::exchange(must_begin_epoch_, false)) context_.held.replica.begin_epoch();
      return context_.held.finish_loading(position_) ? Outcome::kDone : Outcome::kWaiting;
    }
    if (!context_.held.load_part(part_.payload)) return Outcome::kWaiting;
    read_.reset();
    ++loaded_count_;
  }
}

CheckpointLoader::Outcome CheckpointLoader::read_part(Slice& slice) {
  if (!reader_) {
    reader_ =
        context_.host.logs().read(context_.checkpoints_log(), place_.first_offset, context_.task);
  }
  while (!slice.is_spent()) {
    std::optional<LogRecord> read = reader_->next();
    if (!read) {
      const bool has_no_more = reader_->is_out_of_range() || reader_->is_at_end();
      return has_no_more ? Outcome::kIncomplete : Outcome::kWaiting;
    }
    slice.cost += Slice::kRequestCost + read->bytes.size();
    const RecordCodec::Outcome decoded = context_.host.codec.decode(read->bytes, part_);
    if (decoded == RecordCodec::Outcome::kNewer) return Outcome::kNewerFormat;
    // Between the parts may lie their repetitions, and the parts of a deposed owner.
    if (decoded == RecordCodec::Outcome::kDecoded && part_.kind == ChainRecord::Kind::kPart &&
        part_.head.term == place_.id && part_.head.sequence == loaded_count_) {
      read_ = std::move(read);
      return Outcome::kDone;
    }
    if (read->offset >= place_.last_offset) return Outcome::kIncomplete;
  }
  return Outcome::kWaiting;
}

}  // namespace nearstore::shared::ownership

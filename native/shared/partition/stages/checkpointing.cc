#include "shared/partition/stages/checkpointing.h"

namespace nearstore::shared::ownership {

bool Checkpointing::is_asked_for() {
  Status& status = context_.status;
  const bool is_lacked = status.lacks_checkpoint && status.lacks_checkpoint.exchange(false);
  return status.wants_checkpoint || (is_lacked && monotonic_ns() >= fresh_until_ns_);
}

void Checkpointing::step(Slice& slice, bool is_between_records) {
  if (sealing_ || !context_.host.may_use_logs()) return;
  if (!writer_) {
    if (!is_between_records || !is_asked_for()) return;
    context_.status.is_checkpointing = true;
    context_.status.wants_checkpoint = false;
    writer_.emplace(context_, context_.host.options.checkpoint_bytes_per_second);
  }
  if (!is_between_records && !writer_->has_begun()) return;
  const CheckpointWriter::Outcome outcome = writer_->step(slice);
  if (outcome == CheckpointWriter::Outcome::kWaiting) return;
  // Another holder takes over, and this one builds its replica again.
  if (outcome == CheckpointWriter::Outcome::kDamaged && context_.assigned.size() > 1)
    throw Refusal(Refusal::Cause::kInputOutput, "a value in it cannot be read");
  if (outcome == CheckpointWriter::Outcome::kDone) {
    sender_.send_note({.kind = ChainRecord::Kind::kSeal,
                       .checkpoint = writer_->place(),
                       .position = writer_->position()});
    sealing_ = writer_->connection();
  } else {
    note_failed(writer_->failure());
  }
  writer_.reset();
}

// The parts of a failed checkpoint stay in Kafka until one succeeds, so attempts must thin out.
void Checkpointing::note_failed(const std::string& cause) {
  constexpr int kMaxDoublings = 14;
  const int doublings = std::min(failure_count_++, kMaxDoublings);
  fresh_until_ns_ = monotonic_ns() + (context_.timings().linger_ns << doublings);
  show("its checkpoint has failed, so its log is not trimmed: " + cause);
  context_.status.is_checkpointing = false;
}

void Checkpointing::show(std::string trouble) {
  context_.status.show(Condition{State::kOwning, Answer::Standing::kKeeping, std::move(trouble)});
}

void Checkpointing::note_sealed(const ChainRecord& seal) {
  context_.plan_trim(seal.position.offset, seal.checkpoint, *std::exchange(sealing_, std::nullopt));
  fresh_until_ns_ = monotonic_ns() + context_.timings().linger_ns;
  context_.held.show();
  if (std::exchange(failure_count_, 0) > 0) show("");
  ++context_.status.checkpoints;
  context_.status.is_checkpointing = false;
  context_.task.wake();
}

}  // namespace nearstore::shared::ownership

#include "shared/partition/stages/restoration.h"

namespace nearstore::shared::ownership {

bool Restoration::is_ready(Slice& slice, const Scanned& scanned) {
  if (!place_) {
    if (!context_.timer.has_reached(retry_ns_)) return false;
    if (!writer_) writer_.emplace(context_, 0);
    const CheckpointWriter::Outcome outcome = writer_->step(slice);
    if (outcome == CheckpointWriter::Outcome::kWaiting) return false;
    if (outcome == CheckpointWriter::Outcome::kDone) place_ = writer_->place();
    writer_.reset();
    if (!place_) {
      retry_ns_ = monotonic_ns() + context_.timings().claim_wait_ns;
      context_.timer.wake_at(retry_ns_);
      return false;
    }
  }
  return context_.timer.has_reached(scanned.heard_ns + context_.timings().claim_wait_ns) &&
         append_.is_due();
}

void Restoration::send(const Scanned& scanned, const Answers& answers, bool accepts_loss) {
  context_.clock->settle(clocks_of(context_, answers));
  if (term_ == 0) term_ = context_.note_claim(scanned.connection);
  ChainRecord restore{.kind = ChainRecord::Kind::kRestore,
                      .head = {scanned.latest.epoch + 1, scanned.latest.sequence + 1, term_},
                      .clock_ms = context_.clock->now_ms(),
                      .node = context_.host.node(),
                      .holders = context_.holders_to_log(),
                      .offset = scanned.next_offset,
                      .checkpoint = *place_,
                      .position = context_.position()};
  if (accepts_loss) restore.position.accepted_losses = scanned.accepted_losses + 1;
  append_.send(std::move(restore));
}

}  // namespace nearstore::shared::ownership

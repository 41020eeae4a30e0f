#include "server/forwarding/executor/held_replies.h"

namespace nearstore::forwarding {

void HeldReplies::note_answered() {
  has_reads_after_it_ = !runner_.result().has_written;
  if (has_reads_after_it_) return;
  last_write_ = {runner_.replies.mark().position, runner_.marks.ticket,
                 last_write_ ? last_write_->first_commit : runner_.result().commit};
}

// A write that counts also vouches for the reads before it, which no later owner could run again.
// So those need no lease, and a handover answers them all.
void HeldReplies::hold_latest() {
  if (last_write_) holds_.push_back(*std::exchange(last_write_, std::nullopt));
  if (!std::exchange(has_reads_after_it_, false)) return;
  holds_.push_back({runner_.replies.mark().position, runner_.term()->ticket_for(runner_.marks)});
}

bool HeldReplies::release() {
  using Verdict = shared::Term::Verdict;
  Verdict verdict = Verdict::kReleased;
  if (runner_.term() != nullptr) {
    hold_latest();
  } else if (runner_.is_served()) {
    runner_.replies.release();
  } else {
    verdict = Verdict::kEnded;
  }
  for (; !holds_.empty(); holds_.pop_front()) {
    verdict = runner_.term()->await(holds_.front().ticket, runner_.waiter);
    if (verdict != Verdict::kReleased) break;
    runner_.replies.release_up_to(holds_.front().end_position);
  }
  if (verdict != Verdict::kEnded) return true;
  drop_all();
  return false;
}

// The origin can refuse a void write outright, with no word from a later owner.
void HeldReplies::drop_all() {
  const auto first_void = std::ranges::find_if(holds_, [&](const Hold& hold) {
    return hold.first_commit && runner_.term()->is_void(hold.first_commit->ticket);
  });
  if (first_void != holds_.end()) runner_.note_void(*first_void->first_commit);
  holds_.clear();
  runner_.replies.drop_unreleased();
}

}  // namespace nearstore::forwarding

#include "shared/partition/stages/candidacy.h"

#include <algorithm>

#include "shared/partition/heads/verdict.h"

namespace nearstore::shared::ownership {

void Candidacy::step() {
  if (claim_) {
    if (append_.is_due()) append_.send(*claim_);
    return;
  }
  int64_t due_ns = lease_over_ns();
  if (!reading_.is_invited || !context_.clock->kept_offset_ms()) {
    // Silent holders are waited for while the lease runs out.
    if (!context_.timer.has_reached(due_ns - context_.timings().answer_timeout_ns)) return;
    if (!ask_holders()) return;
    // At every step, since the loss may show while it waits.
    missing_ = find_missing(*answers_);
    if (!missing_.empty()) {
      answers_.reset();
      return context_.task.wake();
    }
    // One of them may have a lease from a record that the log has lost.
    if (!find_silent(context_, context_.known_holders(), *answers_).empty())
      due_ns = std::max(due_ns, reading_.verified_ns + context_.timings().claim_wait_ns);
  }
  if (context_.timer.has_reached(due_ns)) claim();
}

int64_t Candidacy::lease_over_ns() const {
  const Position& position = context_.position();
  if (position.is_released) {
    const bool is_for_another = !position.owner.empty() && position.owner != context_.host.node();
    return context_.heard_ns + (is_for_another ? context_.timings().renewal_ns : 0);
  }
  if (position.head.term == context_.spent_term) return 0;
  return context_.heard_ns + context_.timings().claim_wait_ns;
}

bool Candidacy::ask_holders() {
  if (answers_) return true;
  std::optional<Answers> answers = survey_.poll(
      Purpose::kClaim, [&] { return holders_and_timekeepers(context_); },
      context_.timings().retry_ns);
  if (!answers) return false;
  missing_.clear();
  if (is_behind(*answers)) return false;
  if (std::ranges::any_of(*answers, [](const auto& entry) { return entry.second.has_lease; }))
    return false;
  answers_ = std::move(answers);
  return true;
}

bool Candidacy::is_behind(const Answers& answers) {
  const auto ahead = std::ranges::find_if(answers, [&](const auto& entry) {
    return entry.second.position && entry.second.position->has_more_than(context_.position());
  });
  trouble_.clear();
  if (ahead == answers.end()) return false;
  // Usually the records are on their way. If the log has lost them, a probe shows that to all.
  if (!behind_since_ns_) behind_since_ns_ = monotonic_ns();
  if (monotonic_ns() - *behind_since_ns_ < context_.timings().renewal_ns) return true;
  trouble_ = ahead->first + " has records that it cannot read from Kafka";
  if (append_.is_due())
    append_.send(make_probe(ahead->first, *ahead->second.position, random_id()));
  return true;
}

Names Candidacy::find_missing(const Answers& answers) const {
  Names unheard = context_.host.unheard.names();
  for (const auto& [node, answer] : answers)
    add_names(unheard, answer.unheard);
  Names required = context_.known_holders();
  if (may_have_moved(context_.position(), answers)) add_names(required, context_.host.members());
  std::erase_if(required, [&](const std::string& node) { return !includes(unheard, node); });
  return find_silent(context_, std::move(required), answers);
}

void Candidacy::claim() {
  if (answers_) context_.clock->settle(clocks_of(context_, *answers_));
  claim_ = {.kind = ChainRecord::Kind::kClaim,
            .head = {.term = context_.note_claim(reading_.connection)},
            .clock_ms = context_.clock->now_ms(),
            .node = context_.host.node(),
            .holders = context_.holders_to_log()};
  claim_->link_to(context_.position().head);
  append_.send(*claim_);
}

}  // namespace nearstore::shared::ownership

#include "shared/partition/state/status.h"

namespace nearstore::shared::ownership {

TermRef Status::serving_term() const {
  const std::lock_guard guard(lock_);
  return term_ && term_->is_serving() ? term_ : nullptr;
}

bool Status::follows() const {
  const State state = condition_.state;
  return position_ &&
         (state == State::kFollowing || state == State::kClaiming || state == State::kOwning);
}

Names Status::candidates() const {
  const std::lock_guard guard(lock_);
  Names names;
  if (follows() && position_->head.epoch >= hinted_epoch_) {
    add_names(names, {position_->owner});
  } else {
    add_names(names, {hinted_owner_});
  }
  add_names(names, assigned_);
  if (follows()) add_names(names, position_->holders);
  return names;
}

std::string Status::known_owner() const {
  const std::lock_guard guard(lock_);
  return follows() ? position_->owner : "";
}

std::optional<std::string> Status::why_not_here() const {
  if (host_.is_stopping) return "it is stopping";
  switch (condition_.state) {
    case State::kAbsent:
      if (includes(assigned_, host_.node())) return std::nullopt;
      return "it holds no replica";
    case State::kBroken:
      if (condition_.missing.empty()) return std::nullopt;
      return condition_.trouble;
    case State::kBuilding:
    case State::kFollowing:
    case State::kClaiming:
    case State::kOwning:
      return std::nullopt;
    default:
      return condition_.trouble;
  }
}

std::optional<std::string> Status::want_owner(Waiter& waiter) {
  std::unique_lock guard(lock_);
  if (term_ && term_->is_serving()) {
    guard.unlock();
    waiter.wake();
    return std::nullopt;
  }
  wanted_until_ns = monotonic_ns() + 2 * host_.timings().claim_wait_ns;
  if (const std::optional<std::string> reason = why_not_here()) {
    return "node " + host_.node() + " cannot serve partition " + std::to_string(partition_) + ": " +
           *reason;
  }
  waiters_.add(waiter);
  return std::nullopt;
}

bool Status::is_being_restored() const {
  const std::lock_guard guard(lock_);
  return condition_.state == State::kBroken && condition_.standing == Answer::Standing::kOffLog &&
         condition_.missing.empty();
}

bool Status::assign(Names holders) {
  const std::lock_guard guard(lock_);
  if (holders == assigned_) return false;
  assigned_ = std::move(holders);
  ++assigned_version_;
  return true;
}

void Status::note_owner(std::string node, uint64_t epoch) {
  const std::lock_guard guard(lock_);
  hinted_owner_ = std::move(node);
  hinted_epoch_ = epoch;
}

void Status::accept_loss() {
  const std::lock_guard guard(lock_);
  accepts_loss = condition_.state == State::kBroken || condition_.state == State::kForked;
}

PartitionReport Status::report() const {
  const std::lock_guard guard(lock_);
  PartitionReport report{.partition = partition_,
                         .state = condition_.state,
                         .trouble = condition_.trouble,
                         .missing = condition_.missing,
                         .is_most_advanced = condition_.is_most_advanced,
                         .checkpoints = checkpoints,
                         .is_checkpointing = is_checkpointing || (term_ && wants_checkpoint)};
  if (!position_) return report;
  report.owner = position_->owner;
  report.epoch = position_->head.epoch;
  report.sequence = position_->head.sequence;
  report.clock_ms = position_->clock_ms;
  report.bytes_since_checkpoint = position_->log_bytes - position_->checkpointed_bytes;
  return report;
}

Answer Status::answer(Purpose purpose) {
  std::unique_lock guard(lock_);
  if (purpose == Purpose::kClaim) ++claimants_answered_;
  Answer answer{.standing = condition_.standing, .position = position_};
  const TermRef term = term_;
  guard.unlock();
  if (host_.is_stopping && answer.is_on_log()) answer.standing = Answer::Standing::kOnLog;
  if (!term) return answer;

  if (purpose == Purpose::kCheckpoint) lacks_checkpoint = true;
  // An acknowledgement may still be on its way from a log that has since lost the record.
  Confirmations& confirmations = term->confirmations();
  if (purpose == Purpose::kClaim && !confirmations.has_lease())
    yields_until_ns = monotonic_ns() + host_.timings().claim_wait_ns;
  answer.has_lease =
      purpose == Purpose::kClaim ? !confirmations.end_unless_leased() : confirmations.has_lease();
  answer.position = confirmations.confirmed();
  return answer;
}

bool Status::read_assigned(uint64_t& version, Names& assigned) const {
  if (version == assigned_version_) return false;
  const std::lock_guard guard(lock_);
  version = assigned_version_;
  assigned = assigned_;
  return true;
}

void Status::show(const Condition& condition) {
  std::unique_lock guard(lock_);
  if (condition == condition_) return;
  condition_ = condition;
  if (condition.standing == Answer::Standing::kKeeping) accepts_loss = false;
  const bool is_in_vain = why_not_here().has_value();
  guard.unlock();
  if (is_in_vain) wake_waiters();
}

void Status::show(const std::optional<Position>& position) {
  std::unique_lock guard(lock_);
  const bool has_new_owner = position && position->owner != host_.node() &&
                             (!position_ || position_->owner != position->owner ||
                              position_->head.epoch != position->head.epoch);
  position_ = position;
  guard.unlock();
  if (has_new_owner) wake_waiters();
}

uint64_t Status::claimants_answered() const {
  const std::lock_guard guard(lock_);
  return claimants_answered_;
}

bool Status::begin_term(TermRef term, uint64_t claimants_answered) {
  std::unique_lock guard(lock_);
  if (claimants_answered != claimants_answered_) return false;
  term_ = std::move(term);
  condition_ = {State::kOwning, Answer::Standing::kKeeping};
  wanted_until_ns = 0;
  accepts_loss = false;
  guard.unlock();
  wake_waiters();
  return true;
}

void Status::end_term() {
  TermRef ended;
  const std::lock_guard guard(lock_);
  ended.swap(term_);
  is_checkpointing = wants_checkpoint = false;
}

void Status::wake_waiters() {
  WaiterSet::Woken woken;
  std::unique_lock guard(lock_);
  waiters_.take_all(woken);
  guard.unlock();
  WaiterSet::wake(woken);
}

}  // namespace nearstore::shared::ownership

#include "shared/partition/host/unheard_nodes.h"

#include "system/clock.h"

namespace nearstore::shared::ownership {
namespace {

// Any node answers that it has nothing of it.
constexpr uint32_t kNoPartition = UINT32_MAX;

}  // namespace

void UnheardNodes::note_loss(const Names& other_members) {
  const std::lock_guard lock(mutex_);
  add_names(names_, other_members);
  has_old_question_ = true;
}

Names UnheardNodes::names() const {
  const std::lock_guard lock(mutex_);
  return names_;
}

void UnheardNodes::call_roll(const Names& members, Waiter& waiter) {
  if (monotonic_ns() < question_end_ns_) return;
  const Answers answers = question_ == 0 ? Answers{} : heads_.end(std::exchange(question_, 0));
  std::unique_lock lock(mutex_);
  if (!std::exchange(has_old_question_, false))
    std::erase_if(names_, [&](const std::string& node) { return answers.contains(node); });
  Names asked = names_;
  lock.unlock();
  std::erase_if(asked, [&](const std::string& node) { return !includes(members, node); });
  if (asked.empty()) return;
  question_ = heads_.ask(kNoPartition, Purpose::kLook, asked, waiter);
  question_end_ns_ = monotonic_ns() + answer_timeout_ns_;
}

}  // namespace nearstore::shared::ownership

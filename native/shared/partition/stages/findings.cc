#include "shared/partition/stages/findings.h"

namespace nearstore::shared::ownership {

void Findings::note(const ChainRecord& record, int64_t offset) {
  using Kind = ChainRecord::Kind;
  note(record.head);
  const bool is_restore = record.is_restore_at(offset);
  // An operator has given up all that came before.
  if (is_restore && record.position.accepted_losses > restored_losses_) {
    restored_losses_ = record.position.accepted_losses;
    writers_.clear();
  }
  if (is_restore || record.kind == Kind::kClaim) claimants_[record.head.term] = record.node;
  if (is_restore || record.kind == Kind::kProbe) note_shown(record.node, record.position);
  if (record.kind == Kind::kSeal) note_shown(record.position.owner, record.position);
  if (record.payload.empty() || own_.contains(Write{record.head.term, record.head.sequence}))
    return;

  const auto claimant = claimants_.find(record.head.term);
  std::string writer = claimant == claimants_.end() ? "" : claimant->second;
  if (record.head.term == own_.head.term) writer = own_.owner;
  if (!includes(writers_, writer)) writers_.push_back(writer);
}

void Findings::note(const Answers& answers) {
  for (const auto& [node, answer] : answers) {
    if (answer.position) note(*answer.position);
  }
}

void Findings::add_to(Evidence& evidence) const {
  evidence.shown = shown_;
  evidence.writers = writers_;
}

void Findings::note(const Head& head) {
  latest_.epoch = std::max(latest_.epoch, head.epoch);
  latest_.sequence = std::max(latest_.sequence, head.sequence);
}

void Findings::note(const Position& position) {
  note(position.head);
  accepted_losses_ = std::max(accepted_losses_, position.accepted_losses);
}

void Findings::note_shown(const std::string& node, const Position& position) {
  note(position);
  if (position.accepted_losses > own_.accepted_losses ||
      (position.accepted_losses == own_.accepted_losses && !own_.contains(position))) {
    shown_[node] = position;
  }
}

}  // namespace nearstore::shared::ownership

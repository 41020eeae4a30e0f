#include "store/migration/mover.h"

#include <numeric>

#include "system/failure_reports.h"

namespace nearstore {
namespace {

// One sync serves a batch. Writers that wait for room wait for all of it.
constexpr uint64_t kBatchBytes = 2 * kMiB;
constexpr size_t kBatchValues = 2048;

// A want of room is ordinary, and the move is tried again.
void report_if_damage(const Refusal& refusal) {
  if (refusal.cause() == Refusal::Cause::kInputOutput) report_failure("moving a value", refusal);
}

}  // namespace

Mover::Mover(Store& store, Hooks hooks)
    : store_(store),
      hooks_(std::move(hooks)),
      transaction_(store),
      nobody_(std::make_shared<Nobody>()) {
  for (const auto& tier : store.tiers.slower())
    writers_.emplace_back(*tier);
}

bool Mover::begin(const Located& located, TierIndex to) {
  try {
    const std::optional<Original> original = hold(located);
    if (!original) return false;
    return to == 0 ? promote(located, *original) : copy(located, *original, store_.tiers.at(to));
  } catch (const Refusal& refusal) {
    report_if_damage(refusal);
    return false;
  }
}

bool Mover::is_batch_full() const {
  return copied_.size() >= kBatchValues ||
         std::reduce(leaving_bytes_.begin(), leaving_bytes_.end()) >= kBatchBytes;
}

std::optional<Mover::Original> Mover::hold(const Located& located) {
  std::optional<Original> original;
  transact([&] {
    const std::optional<Entry> entry = transaction_.find(*located.keyspace, located.key);
    if (!entry) return;
    Value value = transaction_.stored_value_of(*entry);
    const TierIndex tier = value.cold ? value.cold->tier.settings.index : 0;
    if (tier != located.object.tier || value.size_bytes() != located.object.size_bytes) return;
    original = {entry->record->header().sequence, Snapshot::of(std::move(value))};
  });
  return original;
}

bool Mover::promote(const Located& located, const Original& original) {
  Retrieval retrieval(store_, located.keyspace->account, original.content.cold,
                      BlobWriter::Purpose::kMove);
  while (!retrieval.advance(*nobody_))
    hooks_.pause();
  if (!replace(located, original.sequence, retrieval.value())) return false;
  hooks_.on_moved({located.object.id, located.object.size_bytes, 0}, located.object.tier);
  return true;
}

bool Mover::copy(const Located& located, const Original& original, Tier& tier) {
  std::optional<Stub> stub = tier.allocate(located.object.size_bytes);
  if (!stub) return false;
  try {
    writers_[tier.settings.index - 1].write(*stub, original.content.value(), hooks_.check_in);
  } catch (const Refusal&) {
    tier.free(*stub);
    throw;
  }
  leaving_bytes_[located.object.tier] += located.object.size_bytes;
  copied_.push_back({located, original.sequence, &tier, std::move(*stub)});
  return true;
}

void Mover::finish() {
  leaving_bytes_ = {};
  for (const auto& [located, sequence, tier, stub] : std::exchange(copied_, {})) {
    bool has_moved = false;
    try {
      writers_[tier->settings.index - 1].sync();
      has_moved = replace(located, sequence, {.cold = std::make_shared<ColdValue>(*tier, stub)});
    } catch (const Refusal& refusal) {
      // The original stands.
      report_if_damage(refusal);
    }
    const Object& object = located.object;
    if (has_moved) {
      hooks_.on_moved({object.id, object.size_bytes, tier->settings.index}, object.tier);
      continue;
    }
    // A pool that failed in mid-write may have the stub after all.
    if (!store_.pool.health.has_failed()) tier->free(stub);
    hooks_.on_abandoned(object.id);
  }
}

bool Mover::replace(const Located& located, uint64_t sequence, const Value& value) {
  bool is_unchanged = false;
  transact([&] {
    const std::optional<Entry> entry = transaction_.find(*located.keyspace, located.key);
    is_unchanged = entry && entry->record->header().sequence == sequence;
    if (is_unchanged) transaction_.move(*entry, located.key, value);
  });
  return is_unchanged;
}

void Mover::transact(const std::function<void()>& body) {
  DurabilityMarks marks;
  while (!transaction_.run({KeyLog::kBatch, marks, *nobody_}, body))
    hooks_.pause();
}

}  // namespace nearstore

#include "store/log/logs.h"

#include <algorithm>

namespace nearstore {
namespace {

// Every log keeps a segment open, which counts against the pool's capacity. The number depends on
// the pool alone, so that a full pool is not over its capacity on another machine.
size_t chunk_log_count(size_t segments) { return std::clamp<size_t>(segments / 128, 1, 4); }

}  // namespace

Logs::Logs(Pool& pool, Durability durability)
    : pool_(pool),
      durability_(durability),
      are_replies_delayed_(durability == Durability::kPower && !pool.media.persists_cheaply()) {
  const auto add = [&](size_t reserve, bool is_read_early, ThreadRole role) {
    const auto id = static_cast<uint32_t>(logs_.size());
    logs_.push_back(std::make_unique<Log>(pool, Log::Options{id, reserve, is_read_early, role}));
  };
  add(FreeSegments::kInteractiveReserve, true, ThreadRole::kUrgent);
  // An interactive read may have to wait for a record in the batch log.
  add(FreeSegments::kBatchReserve, true, ThreadRole::kUrgent);
  // The original of a relocated record stays until its copy is durable.
  add(FreeSegments::kCollectorReserve, false, ThreadRole::kUpkeep);
  while (logs_.size() < kFirstChunkLogId + chunk_log_count(pool.segments.all().size())) {
    add(FreeSegments::kBatchReserve, false, ThreadRole::kUpkeep);
  }
}

Log& Logs::next_chunk_log() {
  return *logs_[kFirstChunkLogId + chunk_turn_++ % (logs_.size() - kFirstChunkLogId)];
}

uint64_t Logs::written_bytes() const {
  uint64_t total_bytes = 0;
  for (const auto& log : logs_)
    total_bytes += log->id() == kCollectorLogId ? 0 : log->appended_bytes();
  return total_bytes;
}

void Logs::mark_all(DurabilityMarks& marks) const {
  for (uint32_t id = 0; id < kCollectorLogId; ++id)
    marks.raise(*logs_[id], logs_[id]->tail());
}

Log& Logs::log_after(const DurabilityMarks& marks, KeyLog preferred) const {
  Log& own = key_log(preferred);
  Log& other = *logs_[1 - own.id()];
  if (other.is_durable(marks.positions[other.id()])) return own;
  // A batch group can be large, and would hold up the interactive log while it is copied.
  const bool may_follow = preferred == KeyLog::kInteractive && !pool_.media.persists_cheaply();
  if (may_follow && own.is_durable(marks.positions[own.id()])) return other;
  other.sync();
  return own;
}

bool Logs::await(const DurabilityMarks& marks, Waiter& waiter) const {
  if (durability_ == Durability::kProcess) return true;
  for (uint32_t id = 0; id < kCollectorLogId; ++id) {
    if (!logs_[id]->await_durable(marks.positions[id], waiter)) return false;
  }
  return true;
}

void Logs::sync_replacements() const {
  for (uint32_t id = 0; id <= kCollectorLogId; ++id)
    logs_[id]->sync();
}

void Logs::checkpoint_all() const {
  for (const auto& log : logs_)
    log->sync();
  pool_.health.guard([&] {
    pool_.media.check_readable();
    pool_.media.check_linked();
    pool_.ledger.checkpoint();
  });
}

void Logs::stop_group_commits() const {
  for (const auto& log : logs_)
    log->stop_group_commit();
}

void Logs::seal_all() const {
  for (const auto& log : logs_)
    log->seal();
}

}  // namespace nearstore

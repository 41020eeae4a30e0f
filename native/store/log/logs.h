#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "store/log/log.h"

namespace nearstore {

enum class Durability { kPower, kProcess };

// The two logs that take keys' records. With one each, small writes never queue behind large ones.
enum class KeyLog : uint32_t { kInteractive = 0, kBatch = 1 };

// How far each key log must be durable before a caller may be told what it has read and written.
struct DurabilityMarks {
  void raise(const Log& log, uint64_t position) {
    positions[log.id()] = std::max(positions[log.id()], position);
  }

  void raise_ticket(uint64_t seen) { ticket = std::max(ticket, seen); }

  std::array<uint64_t, 2> positions = {};
  // At a partition's owner: the last pending commit that the caller made or saw, or zero.
  uint64_t ticket = 0;
};

// All the logs of a pool.
class Logs {
 public:
  Logs(Pool& pool, Durability durability);

  size_t count() const { return logs_.size(); }
  Log& key_log(KeyLog which) const { return *logs_[static_cast<uint32_t>(which)]; }
  Log& collector_log() const { return *logs_[kCollectorLogId]; }
  // Takes turns, so that uploads copy side by side.
  Log& next_chunk_log();
  static bool is_key_log(const Log& log) { return log.id() < kCollectorLogId; }
  // Whether replies wait for a sync on another thread, which makes it worth gathering more first.
  bool are_replies_delayed() const { return are_replies_delayed_; }

  // What all but the collector have appended.
  uint64_t written_bytes() const;

  // Notes that the caller has seen this record.
  void mark_if_pending(Location location, DurabilityMarks& marks) const {
    const Segment& segment = pool_.segments.containing(location);
    const Log* log = segment.pending_log.load(std::memory_order_acquire);
    if (log != nullptr) marks.raise(*log, segment.log_position + (location - segment.start) + 1);
  }
  // Notes that the caller may have seen any record.
  void mark_all(DurabilityMarks& marks) const;

  // The log for a write that depends on `marks`. A crash must not keep the write and lose what it
  // depends on, so the write follows that into its log, or waits for it.
  Log& log_after(const DurabilityMarks& marks, KeyLog preferred) const;
  bool are_durable(const DurabilityMarks& marks) const {
    return logs_[0]->is_durable(marks.positions[0]) && logs_[1]->is_durable(marks.positions[1]);
  }
  // True if the marks are as durable as the mode promises. Otherwise the waiter will be woken.
  bool await(const DurabilityMarks& marks, Waiter& waiter) const;

  // Makes durable every record that has caused another to die, and every relocated one.
  void sync_replacements() const;
  // Syncs every log, and then the ledger's notes of that.
  void checkpoint_all() const;
  void seal_all() const;
  void stop_group_commits() const;

 private:
  static constexpr uint32_t kCollectorLogId = 2;
  static constexpr uint32_t kFirstChunkLogId = 3;

  Pool& pool_;
  const Durability durability_;
  const bool are_replies_delayed_;
  std::vector<std::unique_ptr<Log>> logs_;
  std::atomic<size_t> chunk_turn_ = 0;
};

}  // namespace nearstore

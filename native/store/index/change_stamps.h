#pragma once

#include <array>
#include <atomic>

#include "store/index/keyspace.h"

namespace nearstore {

// Tells, without a lock, that a key has not changed in one term. Many keys share each stamp.
class ChangeStamps {
 public:
  struct Seen {
    // No two ChangeStamps of a process have the same.
    uint64_t stamps_id = 0;
    uint64_t ticket = 0;
    uint32_t place = 0;
  };

  uint64_t id() const { return id_; }
  // Under the lock of the key's shard.
  Seen see(const HashedKey& key) const {
    return {id_, tickets_[place_of(key)].load(std::memory_order_relaxed), place_of(key)};
  }
  bool is_unchanged(const Seen& seen) const {
    return seen.stamps_id == id_ &&
           tickets_[seen.place].load(std::memory_order_acquire) == seen.ticket;
  }

  // One commit at a time, and before the log can have it.
  void note_change(const HashedKey& key, uint64_t ticket) {
    tickets_[place_of(key)].store(ticket, std::memory_order_release);
  }
  void note_flush(uint64_t ticket) {
    for (std::atomic<uint64_t>& each : tickets_)
      each.store(ticket, std::memory_order_release);
  }

 private:
  static constexpr uint32_t kStampCount = 128;
  static inline std::atomic<uint64_t> last_id_ = 0;

  static uint32_t place_of(const HashedKey& key) { return key.hash % kStampCount; }

  const uint64_t id_ = ++last_id_;
  std::array<std::atomic<uint64_t>, kStampCount> tickets_ = {};
};

}  // namespace nearstore

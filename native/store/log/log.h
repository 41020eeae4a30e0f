#pragma once

#include <atomic>
#include <mutex>
#include <span>
#include <vector>

#include "store/log/group_commit.h"
#include "store/log/pool.h"
#include "system/lock.h"
#include "system/thread_role.h"

namespace nearstore {

// A chain of segments that records are appended to. A crash keeps a prefix of it, in whole groups.
// Positions only grow, and mean nothing after a restart. Any thread may call any method; those
// that touch the medium throw a Refusal once it has failed.
class Log {
 public:
  struct Options {
    uint32_t id;
    // Free segments that this log must leave to others.
    size_t reserve;
    // Whether records become visible before they are durable, so that readers must wait for them.
    bool is_read_early;
    ThreadRole sync_role;
  };

  struct Appended {
    // Where the group ends, or zero if nothing was written for want of segments.
    uint64_t position;
    // In that case, how many must be free.
    size_t needed_free_segments;
  };

  Log(Pool& pool, Options options);

  uint32_t id() const { return options_.id; }
  uint64_t tail() const { return tail_.load(std::memory_order_acquire); }
  // Of records, since the store was opened.
  uint64_t appended_bytes() const { return appended_bytes_.load(std::memory_order_relaxed); }
  bool is_durable(uint64_t position) const {
    return position <= durable_.load(std::memory_order_acquire);
  }

  Appended append(std::span<RecordDraft> group);
  // True if the position is durable. Otherwise the waiter is woken when it is, or cannot be.
  bool await_durable(uint64_t position, Waiter& waiter);
  // Blocks until everything appended so far is durable.
  void sync();
  // Also seals the open segment, so that it can be collected.
  void seal();
  // Wakes its last waiters and ends the thread; callers then sync for themselves. No other thread
  // may be using the log.
  void stop_group_commit() { group_commit_.reset(); }

 private:
  // A segment that is not sealed yet.
  struct Extent {
    Segment* segment;
    uint32_t length_bytes;
    // What was durable as soon as it was written.
    uint32_t written_through_bytes;
    bool has_flush;
  };
  enum class Finish { kNone, kSeal };

  size_t segments_needed(std::span<const RecordDraft> group) const;
  void open_segment(Segment& segment);
  void write(RecordDraft& draft, bool continues);
  void sync(Finish finish);
  void persist_snapshot();
  void store_progress(size_t sealed_count);
  void persist_headers();

  Pool& pool_;
  const Options options_;

  Lock append_lock_;
  std::vector<Extent> extents_;
  std::vector<Segment*> fresh_segments_;
  uint64_t next_segment_position_ = 0;
  std::atomic<uint64_t> tail_ = 0;
  std::atomic<uint64_t> appended_bytes_ = 0;

  std::mutex sync_mutex_;
  std::vector<Extent> snapshot_;
  std::atomic<uint64_t> durable_ = 0;

  // Absent where a sync is cheap enough for the caller to do it.
  std::unique_ptr<GroupCommit> group_commit_;
};

}  // namespace nearstore

#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "shared/replica/holdings.h"
#include "shared/replica/proposals.h"

namespace nearstore::shared::replication {

// A payload is applied as one group of the pool, with all its locks held. These keep that short,
// and within one segment, which even a full pool can spare. Only a single commit may pass them.
constexpr size_t kMaxPayloadWrites = 1024;
constexpr int64_t kMaxPayloadRecordBytes = 512 * kKiB;
// No less than the pool takes to delete a note of a channel or a slice.
constexpr int64_t kNoteTombstoneBytes = 96;

// Keeps blobs from being taken for those of a stalled transfer.
class HeldBlobs {
 public:
  // Throws a Refusal if one has been taken already.
  HeldBlobs(BlobTable& table, std::vector<BlobRef> blobs);
  HeldBlobs(const HeldBlobs&) = delete;
  HeldBlobs& operator=(const HeldBlobs&) = delete;
  ~HeldBlobs();

  const BlobRef& first() const { return blobs_.front(); }

 private:
  BlobTable& table_;
  const std::vector<BlobRef> blobs_;
};

// What the commits of one term do to one holding.
struct Target {
  Target(Holding& held, std::atomic<int64_t>& tenant_backlog_bytes)
      : holding(held), pending(held.keyspace, held.shards), backlog_bytes(tenant_backlog_bytes) {}

  Holding& holding;
  PendingWrites pending;
  ChangeStamps stamps;
  std::atomic<int64_t>& backlog_bytes;
};

// A few commits in a row, whose effects need none of those before them to be understood.
struct Batch {
  // Its commits in a row to one target.
  struct Run {
    Target* target;
    size_t write_count = 0;
    int64_t backlog_bytes = 0;
    int64_t reserved_bytes = 0;
    // Of the last flush among them, or zero.
    Ticket flush_ticket = 0;
  };

  size_t size_bytes() const { return effects.size() + long_effects.size(); }

  std::string effects;
  // They follow the others, and are moved here in place of a copy.
  std::string long_effects;
  Ticket first_ticket = 0;
  Ticket last_ticket = 0;
  // In the order of their effects.
  std::vector<PendingWrite::Owned> writes;
  std::vector<Run> runs;
  std::vector<std::shared_ptr<const HeldBlobs>> blobs;
  // What applying it appends to a pool.
  int64_t record_bytes = 0;
  // What the effects so far have chosen.
  uint64_t version = 0;
  ChannelId channel = {};
};

// A large value on its way to the log.
struct Staging {
  bool is_taken() const { return taken_bytes == blob->first()->size_bytes(); }
  // What a pool takes to unstage it.
  int64_t note_bytes() const {
    return static_cast<int64_t>(taken_bytes / kChunkBytes + 1) * kNoteTombstoneBytes;
  }

  uint64_t id;
  Holding& holding;
  std::shared_ptr<const HeldBlobs> blob;
  bool is_begun = false;
  uint64_t taken_bytes = 0;
  std::optional<Refusal> failure;
};

// A payload that has been taken, and that the owner has yet to apply.
struct Flight {
  std::vector<Batch> batches;
  // If it is a slice: the whole value.
  std::shared_ptr<const HeldBlobs> staged;
  size_t size_bytes = 0;
  uint32_t checksum = 0;
};

// What waits for the log, in the order in which it will go there. Its user has a lock.
class Backlog {
 public:
  // Either batches, or a staged value whose next slice is due, or neither.
  struct Turn {
    std::vector<Batch> batches;
    std::shared_ptr<Staging> staging;
  };

  bool is_empty() const { return batches_.empty() && stagings_.empty(); }
  // The batch for a commit of this size, whose ticket it is given.
  Batch& batch_for(Ticket ticket, size_t size_bytes, size_t writes, int64_t record_bytes);
  // Null if all have been taken.
  Batch* last_batch() { return batches_.empty() ? nullptr : &batches_.back(); }

  void add(std::shared_ptr<Staging> staging) { stagings_.push_back(std::move(staging)); }
  void remove(const std::shared_ptr<Staging>& staging) { std::erase(stagings_, staging); }
  void drop_stagings() { stagings_.clear(); }

  // Batches of at most this many bytes, unless the first alone has more. Slices take turns with
  // them and with each other, and a staged value stays until it is removed.
  Turn take(size_t max_bytes);
  std::deque<Batch> take_all();

 private:
  std::deque<Batch> batches_;
  std::deque<std::shared_ptr<Staging>> stagings_;
  bool is_turn_of_slice_ = false;
};

}  // namespace nearstore::shared::replication

#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <shared_mutex>
#include <vector>

#include "store/blobs/chunk_source.h"
#include "store/index/accounts.h"
#include "store/log/log.h"

namespace nearstore {

class BlobTable;

// A run of bytes stored as chunks, which never changes once it is whole. Keys, readers and its
// writer share it; its space comes back when the last lets go.
class Blob final : public ChunkSource {
 public:
  Blob(BlobTable& table, uint64_t id, Account& account);
  Blob(const Blob&) = delete;
  Blob& operator=(const Blob&) = delete;
  ~Blob() override;

  uint64_t id() const { return id_; }
  Account& account() const { return account_; }
  uint64_t size_bytes() const override { return size_bytes_; }
  bool is_damaged() const { return is_damaged_; }
  void mark_damaged() { is_damaged_ = true; }
  int64_t last_used_ns() const { return last_used_ns_; }
  void touch();

  // The log that its chunks went to, and where they end. Null after a restart.
  Log* log() const { return log_; }
  uint64_t log_position() const { return log_position_; }

  // In place.
  void read(const Range& range, const Visit& visit) override;

  // Room that its writer has charged for chunks to come. Revoking gives it back too.
  void reserve(int64_t bytes);
  int64_t reserved_bytes() const { return reserved_bytes_; }
  void release_reserved();
  // What it takes of the pool.
  int64_t room_bytes() const { return blob_bytes(size_bytes_) + reserved_bytes_; }
  // Its value has moved to a tier, where the quota counts it. Readers may still hold the blob.
  void leave_quota() { is_in_quota_ = false; }

  // For its writer, who has reserved the record's room. Throws if the blob is revoked.
  Log::Appended append_chunk(Log& log, std::string_view bytes);
  // For recovery. Of two copies of a chunk, it keeps the older.
  void restore_chunk(const Record& record, Location location);
  bool is_whole(uint64_t expected_bytes) const;

  bool has_chunk_at(const Record& record, Location location) const;
  // For the collector. False if the chunk is gone by now.
  bool move_chunk(const Record& record, Location from, Location to);
  // Gives back the space at once, and fails whoever still holds the blob.
  void revoke();

 private:
  struct Chunk {
    Location location = 0;
    uint32_t record_bytes = 0;
  };

  void check_not_revoked() const;
  // To the end of the offset's chunk. The caller holds the lock.
  std::string_view bytes_from(uint64_t offset);
  bool is_chunk_at(uint64_t index, Location location) const;

  BlobTable& table_;
  const uint64_t id_;
  Account& account_;
  std::atomic<int64_t> last_used_ns_ = 0;
  std::atomic<bool> is_damaged_ = false;
  std::atomic<bool> is_in_quota_ = true;
  std::atomic<int64_t> reserved_bytes_ = 0;
  std::atomic<uint64_t> size_bytes_ = 0;
  Log* log_ = nullptr;
  uint64_t log_position_ = 0;
  // Keeps the collector from taking a chunk away while it is read.
  mutable std::shared_mutex mutex_;
  std::vector<Chunk> chunks_;
  bool is_revoked_ = false;
};

using BlobRef = std::shared_ptr<Blob>;

}  // namespace nearstore

#pragma once

#include <functional>
#include <mutex>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "store/blobs/blob.h"

namespace nearstore {

// Finds blobs by id, and keeps alive those that keys refer to.
class BlobTable {
 public:
  BlobTable(Pool& pool, Accounts& accounts, int64_t stall_limit_ns);
  ~BlobTable();

  static Refusal revoked();

  Pool& pool() const { return pool_; }
  Accounts& accounts() const { return accounts_; }

  BlobRef find_or_create(uint64_t id, Account& account);
  // Null if nobody holds it.
  BlobRef find(uint64_t id) const;

  // One more key refers to each. Throws a Refusal, holding none, if one has been revoked.
  void hold(std::span<const BlobRef> blobs);
  // One key fewer refers to it. The caller's reference may then be the last.
  void release(const BlobRef& blob);
  // Whether a key refers to it.
  bool is_held(const Blob& blob) const;

  // Takes the space of blobs that only a stalled upload or download still holds. Only of the
  // accounts that `yields`. Returns whether there were any.
  bool revoke_stalled(const std::function<bool(const Account&)>& yields);
  // What the blobs take that only uploads and downloads hold, of those that have moved since then.
  int64_t transfer_bytes(int64_t since_ns = 0) const;
  void forget(uint64_t id);

 private:
  struct Entry {
    std::weak_ptr<Blob> blob;
    BlobRef held;
    uint32_t key_count = 0;
    bool is_revoked = false;
  };

  Pool& pool_;
  Accounts& accounts_;
  const int64_t stall_limit_ns_;
  // A blob's destructor takes this lock, so no last reference may be dropped under it.
  mutable std::mutex mutex_;
  std::unordered_map<uint64_t, Entry> entries_;
  std::unordered_set<uint64_t> unheld_ids_;
};

}  // namespace nearstore

#pragma once

#include <functional>

#include "shared/replica/backlog.h"

namespace nearstore::shared::replication {

// A transaction's changes, made ready for the backlog with no lock but those of their shards. It
// keeps its buffers from one commit to the next.
class Draft {
 public:
  // Finds what the changes come to, and leaves out deletes that find nothing. Throws a Refusal if
  // they cannot be logged, and a Conflict if a key has this version already or a later one.
  void weigh(const WriteSet& changes, const Target& target, const Store& store, uint64_t version);
  // Copies and encodes them. `id_of` is asked about each of `large_blobs`.
  void encode(Store& store, uint64_t version, const std::function<uint64_t(const Blob&)>& id_of);
  // Once they are in the backlog: shows them to the owner's transactions and to observers.
  void publish(PendingWrites& pending, Ticket ticket, const SegmentTable& segments);
  void clear();

  bool is_empty() const { return !flushes && kept_.empty(); }

  // From `weigh`.

  bool flushes = false;
  bool has_puts = false;
  Use growth;
  // Of records alone, since blobs have their room already.
  int64_t pool_growth_bytes = 0;
  // What applying them appends, to any replica's pool.
  int64_t record_bytes = 0;
  // The last pending commit that those figures rely on.
  Ticket seen_ticket = 0;
  // Those that must be staged.
  std::vector<BlobRef> large_blobs;

  // From `encode`.

  std::string effects;
  std::vector<PendingWrite::Owned> writes;
  // The same, for when those have been moved.
  std::vector<PendingWrite*> added;
  std::shared_ptr<const HeldBlobs> blobs;

 private:
  void weigh_put(const Write& write, int64_t old_record_bytes);

  std::vector<const Write*> kept_;
  // Of keys, and of new bytes that are not staged.
  uint64_t logged_bytes_ = 0;
};

}  // namespace nearstore::shared::replication

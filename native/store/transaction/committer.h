#pragma once

#include <vector>

#include "store/stall.h"
#include "store/transaction/charge.h"
#include "store/transaction/write_set.h"

namespace nearstore {

// Appends a transaction's changes to a log as one group, and applies them to the index. It keeps
// its buffers from one commit to the next.
class Committer {
 public:
  explicit Committer(Store& store) : store_(store) {}

  // The caller holds the lock of every shard that changes. Returns the last version given out.
  // Throws a Refusal or a Stall with nothing changed. Changes that were proposed on this node have
  // their room already, and their observers have been told.
  uint64_t commit(WriteSet& changes, KeyLog preferred_log, DurabilityMarks& marks,
                  bool were_proposed);
  // Lets go of replaced blobs. That can take a while, so it comes after the locks are released.
  void finish() { replaced_blobs_.clear(); }

 private:
  // A write, and the record that it replaces.
  struct Step {
    const Write* write;
    Location old_location;
    std::optional<Record> old_record;
  };

  // What a run of writes to one account comes to.
  struct Share {
    Account* account;
    Growth growth;
  };

  void draft(WriteSet& changes, DurabilityMarks& marks);
  void draft_flush(const Flushed& flushed);
  void draft_write(const Write& write, WriteSet& changes, DurabilityMarks& marks);
  void require_durable(const Blob& blob, DurabilityMarks& marks);
  uint64_t append(Log& log);
  Growth charged_growth() const;
  void count_other_shares();
  void apply_flush(const RecordHeader& header, const Keyspace::Flush& flush) noexcept;
  void apply_write(const Step& step, const RecordDraft& draft) noexcept;
  // `kept` is a cold value that the key goes on having.
  void retire(const Record& record, Location location, const ColdValue* kept = nullptr);
  static void count_shared(const Step& step);
  void note_access(const Step& step, ValueAccess::Kind removal = ValueAccess::Kind::kRemove);
  RecordDraft draft_put(const Write& write, WriteSet& changes);

  Store& store_;
  std::vector<RecordDraft> drafts_;
  std::vector<Step> steps_;
  // Only the first may have a quota. The others are of replicas, or of the store's own keys.
  std::vector<Share> shares_;
  // Keys with their kept versions, which the drafts point into.
  std::string labels_;
  bool were_proposed_ = false;
  std::vector<BlobRef> replaced_blobs_;
};

}  // namespace nearstore

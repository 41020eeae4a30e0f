#pragma once

#include <map>
#include <set>
#include <string>

#include "shared/replica/facts.h"
#include "shared/replica/retry_entry.h"
#include "store/transaction/transaction.h"

namespace nearstore::shared::replication {

constexpr std::string_view kNotePrefix = "partition/";

// A large value that is in the log ahead of the commit that uses it.
struct Staged {
  std::string tenant;
  uint64_t total_bytes = 0;
  // Its start, or all of it.
  Value held;
};

// What one payload does to the notes.
struct NoteChanges {
  struct Slice {
    uint64_t id;
    std::string_view tenant;
    uint64_t total_bytes;
    BlobRef blob;
  };

  std::string_view position;
  uint64_t last_version = 0;
  // By tenant.
  std::map<std::string_view, FactChanges> facts;
  // An empty entry is deleted.
  std::map<ChannelId, RetryEntry> channels;
  std::set<uint64_t> unstaged;
  std::optional<Slice> slice;
};

// All of a replica but its keys. It is in memory, and among the store's own keys.
class Notes {
 public:
  // A replica whose notes cannot be read has no position.
  Notes(Store& store, uint32_t partition, uint32_t partitions);

  // From any thread, outside a transaction.
  static std::optional<std::string> read_fact(Store& store, uint32_t partition,
                                              std::string_view tenant, std::string_view name);

  const std::string& position() const { return position_; }
  uint64_t last_version() const { return last_version_; }
  const std::map<std::string, Facts, std::less<>>& facts() const { return facts_; }
  const std::map<ChannelId, RetryEntry>& channels() const { return channels_; }
  const std::map<uint64_t, Staged>& staged() const { return staged_; }

  // For a transaction's body, and then for after its commit.
  void write(Transaction& transaction, const NoteChanges& changes) const;
  void adopt(NoteChanges& changes);
  // For a payload that has changed nothing in the pool.
  void pass(std::string_view position) { position_ = position; }

  // These forget at once. The pool follows with the next `write`, or with `delete_forgotten`.
  void forget_staged(uint64_t id);
  void forget_all_staged();
  void forget_all();
  bool has_forgotten() const { return !forgotten_.empty(); }
  // Deletes some, and the position first. False if the waiter will be woken to try again.
  bool delete_forgotten(Transaction& transaction, Waiter& waiter);

 private:
  void load(Transaction& transaction, const std::vector<std::string>& keys);
  void load_position(std::string_view bytes);
  void load_slices(Transaction& transaction, uint64_t id);
  std::string key_of(const ChannelId& channel) const;
  std::string slice_key(uint64_t id, size_t index) const;
  void drop_memory();

  Store& store_;
  const uint32_t partitions_;
  const std::string prefix_;
  const std::string position_key_;
  std::string position_;
  uint64_t last_version_ = 0;
  std::map<std::string, Facts, std::less<>> facts_;
  std::map<ChannelId, RetryEntry> channels_;
  std::map<uint64_t, Staged> staged_;
  // Keys of the pool. They are deleted from the back.
  std::vector<std::string> forgotten_;
};

// The store's own keys that start so. Outside a transaction.
std::vector<std::string> list_notes(Store& store, std::string_view prefix);

}  // namespace nearstore::shared::replication

#pragma once

#include <forward_list>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

#include "store/value.h"

namespace nearstore {

// What a transaction will do to one key.
struct Write {
  Keyspace* keyspace;
  HashedKey key;
  bool is_delete = false;
  Value value;
  int64_t deadline_ms = 0;
  // Zero unless the key's version is not the store's to give.
  uint64_t kept_version = 0;
  // Between tiers, which nobody may notice.
  bool is_move = false;
};

// The changes of a transaction, which reach the log and the index only when it commits.
class WriteSet {
 public:
  struct Mark {
    size_t write_count;
    size_t flushed_count;
    size_t undo_count;
  };

  bool is_empty() const { return writes_.empty() && flushed_.empty(); }
  const std::vector<Write>& writes() const { return writes_; }
  const std::vector<Keyspace*>& flushed() const { return flushed_; }
  bool has_flushed(const Keyspace& keyspace) const;

  const Write* find(const HashedKey& key) const;
  // Replaces an earlier write to the same key.
  void add(Write write);
  void flush(Keyspace& keyspace);
  // Stores bytes that a write borrows. Throws a Refusal past a bound.
  std::string_view keep(std::string bytes);
  void clear();

  // From a mark until its release, what a change replaces is kept. Marks nest.
  Mark mark();
  void roll_back(const Mark& mark);
  void release_mark();

 private:
  struct Replaced {
    size_t position;
    Write write;
  };
  // The write that another replaced, or all that there were before a flush.
  using Undo = std::variant<Replaced, std::vector<Write>>;

  void index_new_writes();
  void drop_last_write();

  std::vector<Write> writes_;
  // Positions in `writes_`, once there are too many to search.
  std::unordered_multimap<uint32_t, size_t> by_hash_;
  std::vector<Keyspace*> flushed_;
  std::forward_list<std::string> kept_;
  uint64_t kept_bytes_ = 0;
  std::vector<Undo> undo_;
  size_t open_marks_ = 0;
};

}  // namespace nearstore

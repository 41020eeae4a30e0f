#pragma once

#include <array>
#include <forward_list>
#include <string>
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
  // At a partition's owner: the size of the key's value before this transaction, if the new value
  // starts with all of that one. Those bytes need not be logged again.
  uint64_t inherited_bytes = 0;
};

// The partition's shards of a sharded tenant's replica, or else all.
struct Flushed {
  Keyspace* keyspace;
  ShardRange shards;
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
  const std::vector<Flushed>& flushed() const { return flushed_; }
  bool has_flushed(const Keyspace& keyspace) const;

  const Write* find(const HashedKey& key) const;
  // Replaces an earlier write to the same key.
  void add(Write write);
  void flush(Keyspace& keyspace, ShardRange shards);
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

  // Where the key's position is in `by_hash_`, or would be.
  size_t place_of(const HashedKey& key) const;
  void index_writes();

  std::vector<Write> writes_;
  // Positions in `writes_`, counted from 1, once there are too many to search. Linear probing.
  std::vector<uint32_t> by_hash_;
  std::vector<Flushed> flushed_;
  std::forward_list<std::string> kept_;
  // For the first few short values, such as a counter's, which then need no allocation.
  std::array<char, 64> first_kept_;
  uint64_t kept_bytes_ = 0;
  std::vector<Undo> undo_;
  size_t open_marks_ = 0;
};

}  // namespace nearstore

#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace nearstore::shared::ownership {

using Names = std::vector<std::string>;

bool includes(const Names& names, const std::string& name);
// Adds, at the end, those that are not there yet.
void add_names(Names& names, const Names& more);

// Names one record.
struct Head {
  static void list_fields(auto& io, auto& self) {
    io(self.epoch, self.sequence, self.term, self.checksum);
  }
  bool operator==(const Head&) const = default;
  bool is_later_than(const Head& other) const {
    return epoch != other.epoch ? epoch > other.epoch : sequence > other.sequence;
  }

  uint64_t epoch = 0;
  uint64_t sequence = 0;
  // Random, and new with each claim. Two histories can use the same epoch, but not the same term.
  uint64_t term = 0;
  uint32_t checksum = 0;
};

// A term's record that has effects.
struct Write {
  static void list_fields(auto& io, auto& self) { io(self.term, self.sequence); }

  uint64_t term = 0;
  uint64_t sequence = 0;
};

// What the chain says as of one counted record.
struct Position {
  static constexpr size_t kMaxLineage = 32;

  static void list_fields(auto& io, auto& self) {
    io(self.head, self.offset, self.clock_ms, self.owner, self.is_released, self.holders,
       self.accepted_losses, self.lineage, self.log_bytes, self.checkpointed_bytes);
  }

  bool contains(Write write) const;
  // Whether every effect of the other is part of this history.
  bool contains(const Position& other) const {
    return other.lineage.empty() || contains(other.lineage.back());
  }
  // Whether it knows of a record that the other lacks, and that no operator has given up.
  bool has_more_than(const Position& other) const;
  bool supersedes(const Position& other) const {
    return has_more_than(other) && !other.has_more_than(*this);
  }
  void note_write(Write write);

  Head head;
  int64_t offset = -1;
  int64_t clock_ms = 0;
  // After a release, the successor that it named, if any.
  std::string owner;
  bool is_released = false;
  Names holders;
  uint32_t accepted_losses = 0;
  // The last write of each of the latest terms that wrote, oldest first.
  std::vector<Write> lineage;
  // Of all counted records, and of those that the last sealed checkpoint covers.
  int64_t log_bytes = 0;
  int64_t checkpointed_bytes = 0;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include <string_view>

#include "shared/partition/chain/position.h"

namespace nearstore::shared {

// The formats that this build reads and can write. docs/internals/format.md specifies them.
constexpr uint8_t kOldestRecordVersion = 2;
constexpr uint8_t kNewestRecordVersion = 2;

namespace ownership {

// Where a checkpoint lies in the partition's log of checkpoints.
struct CheckpointPlace {
  static void list_fields(auto& io, auto& self) {
    io(self.id, self.part_count, self.first_offset, self.last_offset);
  }

  uint64_t id = 0;
  // Zero for the empty state that a partition begins with.
  uint64_t part_count = 0;
  int64_t first_offset = 0;
  int64_t last_offset = 0;
};

// A record of either log.
struct ChainRecord {
  // The numbers are stored.
  enum class Kind : uint8_t {
    // With no payload, it only renews the lease.
    kEffects = 1,
    kClaim = 2,
    kRelease = 3,
    kHolders = 4,
    kSeal = 5,
    // Begins a chain from a checkpoint, and is its first claim.
    kRestore = 6,
    // Outside the chain: shows a position that the log must have reached.
    kProbe = 7,
    // In the log of checkpoints. Its term is the checkpoint's id, and its sequence counts from 0.
    kPart = 8,
  };

  // Makes this the record that follows `previous`. A claim has chosen its term already.
  void link_to(const Head& previous);
  // Whether it is the next record of the chain.
  bool continues(const Position& position) const;
  // A restore counts, for every reader, only at the offset that its writer expected.
  bool is_restore_at(int64_t found_offset) const {
    return kind == Kind::kRestore && offset == found_offset;
  }
  // For a record that counts. A restore replaces the whole position.
  void advance(Position& target, int64_t found_offset) const;

  Kind kind = Kind::kEffects;
  Head head;
  uint64_t previous_term = 0;
  uint32_t previous_checksum = 0;
  int64_t clock_ms = 0;
  // The owner has slowed the clock, so a follower's own count of the time runs ahead of it.
  bool is_clock_slowed = false;

  // Which of these a kind has is in `list_body`.

  // A claimant, a successor, or the node whose position a probe shows.
  std::string node;
  Names holders;
  int64_t offset = 0;
  CheckpointPlace checkpoint;
  // Of the checkpoint, or the one that a probe shows.
  Position position;
  std::string_view payload;

  // As it is in the log.
  size_t size_bytes = 0;
};

// Turns records into bytes and back. Checksums are seeded, so another cluster's records are void.
class RecordCodec {
 public:
  enum class Outcome { kDecoded, kVoid, kNewer };

  explicit RecordCodec(uint32_t seed) : seed_(seed) {}

  // Sets the record's checksum and size.
  std::string encode(ChainRecord& record, uint8_t version) const;
  // The record's payload is a view of the bytes.
  Outcome decode(std::string_view bytes, ChainRecord& record) const;

 private:
  const uint32_t seed_;
};

// For a term, a probe or a checkpoint. Never zero.
uint64_t random_id();

}  // namespace ownership
}  // namespace nearstore::shared

#pragma once

#include <deque>

#include "shared/partition/chain/record.h"
#include "shared/replica/proposals.h"

namespace nearstore::shared::ownership {

// One record of a term, from its sending until it is applied.
struct OwnRecord {
  // Its payload is a view of `payload`.
  ChainRecord record;
  std::unique_ptr<const std::string> payload;
  Ticket last_ticket = 0;
  int64_t sent_ns = 0;
  // Where the log has said that it is.
  std::optional<int64_t> offset;
};

// The records that a term has in flight, and those that are confirmed and not yet applied.
class OwnRecords {
 public:
  explicit OwnRecords(Position claimed)
      : confirmed_(std::move(claimed)), next_offset_(confirmed_.offset + 1) {}

  const Position& confirmed() const { return confirmed_; }
  size_t in_flight_count() const { return in_flight_.size(); }
  size_t in_flight_bytes() const { return in_flight_bytes_; }
  size_t unapplied_bytes() const { return unapplied_bytes_; }
  // The oldest in flight, or null.
  const OwnRecord* first() const { return in_flight_.empty() ? nullptr : &in_flight_.front(); }

  void add(OwnRecord sent);
  void note_offset(uint64_t sequence, int64_t offset);
  // Whether only records that are known to be void lie between the last confirmed one and this.
  bool is_expected(int64_t offset) const { return offset == next_offset_; }
  // The first in flight counts, at this offset.
  const OwnRecord& confirm_first(int64_t offset);
  // Reading back has shown nothing that counts before this offset.
  void skip_to(int64_t offset) { next_offset_ = std::max(next_offset_, offset); }

  // The oldest confirmed record, unless it has a later ticket than this.
  std::optional<OwnRecord> take_confirmed(Ticket last_ticket);

 private:
  Position confirmed_;
  int64_t next_offset_;
  std::deque<OwnRecord> in_flight_;
  std::deque<OwnRecord> unapplied_;
  size_t in_flight_bytes_ = 0;
  size_t unapplied_bytes_ = 0;
};

}  // namespace nearstore::shared::ownership

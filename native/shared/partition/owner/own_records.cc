#include "shared/partition/owner/own_records.h"

namespace nearstore::shared::ownership {
namespace {

size_t memory_of(const OwnRecord& own) { return sizeof(own) + own.record.size_bytes; }

}  // namespace

void OwnRecords::add(OwnRecord sent) {
  in_flight_bytes_ += sent.record.size_bytes;
  in_flight_.push_back(std::move(sent));
}

void OwnRecords::note_offset(uint64_t sequence, int64_t offset) {
  if (sequence > confirmed_.head.sequence)
    in_flight_.at(sequence - confirmed_.head.sequence - 1).offset = offset;
}

const OwnRecord& OwnRecords::confirm_first(int64_t offset) {
  OwnRecord& own = unapplied_.emplace_back(std::move(in_flight_.front()));
  in_flight_.pop_front();
  in_flight_bytes_ -= own.record.size_bytes;
  unapplied_bytes_ += memory_of(own);
  own.offset = offset;
  own.record.advance(confirmed_, offset);
  next_offset_ = offset + 1;
  return own;
}

std::optional<OwnRecord> OwnRecords::take_confirmed(Ticket last_ticket) {
  if (unapplied_.empty() || unapplied_.front().last_ticket > last_ticket) return std::nullopt;
  OwnRecord own = std::move(unapplied_.front());
  unapplied_.pop_front();
  unapplied_bytes_ -= memory_of(own);
  return own;
}

}  // namespace nearstore::shared::ownership

#include "shared/partition/chain/record.h"

#include <random>

#include "shared/partition/chain/fields.h"
#include "system/crc32c.h"

namespace nearstore::shared::ownership {
namespace {

using Kind = ChainRecord::Kind;

constexpr size_t kChecksumBytes = sizeof(Head::checksum);

// All that follows the checksum and the version, but for the payload. False for an unknown kind.
bool list_body(auto& io, auto& record) {
  io(record.kind, record.is_clock_slowed, record.head.epoch, record.head.sequence, record.head.term,
     record.previous_term, record.previous_checksum, record.clock_ms);
  switch (record.kind) {
    case Kind::kEffects:
    case Kind::kPart:
      return true;
    case Kind::kClaim:
      io(record.node, record.holders);
      return true;
    case Kind::kRelease:
      io(record.node);
      return true;
    case Kind::kHolders:
      io(record.holders);
      return true;
    case Kind::kSeal:
      io(record.checkpoint, record.position);
      return true;
    case Kind::kRestore:
      io(record.node, record.holders, record.offset, record.checkpoint, record.position);
      return true;
    case Kind::kProbe:
      io(record.node, record.position);
      return true;
  }
  return false;
}

}  // namespace

void ChainRecord::link_to(const Head& previous) {
  const bool is_claim = kind == Kind::kClaim;
  head = {previous.epoch + (is_claim ? 1 : 0), previous.sequence + 1,
          is_claim ? head.term : previous.term};
  previous_term = previous.term;
  previous_checksum = previous.checksum;
}

bool ChainRecord::continues(const Position& position_before) const {
  const Head& previous = position_before.head;
  if (kind == Kind::kRestore || kind == Kind::kProbe || kind == Kind::kPart) return false;
  if (head.sequence != previous.sequence + 1 || previous_term != previous.term ||
      previous_checksum != previous.checksum) {
    return false;
  }
  if (kind == Kind::kClaim) return head.epoch == previous.epoch + 1;
  return head.epoch == previous.epoch && head.term == previous.term && !position_before.is_released;
}

void ChainRecord::advance(Position& target, int64_t found_offset) const {
  if (kind == Kind::kRestore) {
    target = position;
    target.checkpointed_bytes = position.log_bytes;
  }
  target.head = head;
  target.offset = found_offset;
  target.clock_ms = std::max(target.clock_ms, clock_ms);
  target.log_bytes += static_cast<int64_t>(size_bytes);
  target.is_released = kind == Kind::kRelease;
  const bool begins_term = kind == Kind::kClaim || kind == Kind::kRestore;
  if (begins_term || kind == Kind::kRelease) target.owner = node;
  if (begins_term || kind == Kind::kHolders) target.holders = holders;
  if (kind == Kind::kSeal) target.checkpointed_bytes = position.log_bytes;
  if (!payload.empty()) target.note_write({head.term, head.sequence});
}

std::string RecordCodec::encode(ChainRecord& record, uint8_t version) const {
  constexpr size_t kUsualHeaderBytes = 64;
  FieldEncoder out;
  out.bytes.reserve(kUsualHeaderBytes + record.payload.size());
  out(record.head.checksum, version);
  list_body(out, record);
  out.bytes += record.payload;
  record.head.checksum = crc32c(std::string_view(out.bytes).substr(kChecksumBytes), seed_);
  out.bytes.replace(0, kChecksumBytes, bytes_of(record.head.checksum));
  record.size_bytes = out.bytes.size();
  return std::move(out.bytes);
}

RecordCodec::Outcome RecordCodec::decode(std::string_view bytes, ChainRecord& record) const {
  record = {};
  FieldDecoder in(bytes);
  uint8_t version = 0;
  in(record.head.checksum, version);
  if (!in.is_sound() || crc32c(bytes.substr(kChecksumBytes), seed_) != record.head.checksum)
    return Outcome::kVoid;
  if (version > kNewestRecordVersion) return Outcome::kNewer;
  if (version < kOldestRecordVersion || !list_body(in, record) || !in.is_sound())
    return Outcome::kVoid;
  record.payload = in.rest();
  record.size_bytes = bytes.size();
  return Outcome::kDecoded;
}

uint64_t random_id() {
  std::random_device random;
  return std::uniform_int_distribution<uint64_t>(1)(random);
}

}  // namespace nearstore::shared::ownership

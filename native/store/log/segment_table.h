#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "media/media.h"
#include "store/format/record.h"
#include "store/format/segment_header.h"
#include "store/format/superblock.h"
#include "store/log/bit_corrector.h"

namespace nearstore {

class Log;

// What is known in memory of one segment.
struct alignas(64) Segment {
  // Only a sealed segment is collected. A quarantined one is kept as it is, for it is damaged.
  enum class State : uint8_t { kFree, kOpen, kSealed, kQuarantined };

  Location start = 0;
  ChecksumSeed checksum_seed;
  std::atomic<State> state = State::kFree;
  std::atomic<int64_t> live_bytes = 0;
  // The log to wait for before one of these records is shown to anyone, while there may be one.
  std::atomic<Log*> pending_log = nullptr;
  // Where `start` lies in that log.
  uint64_t log_position = 0;
  SegmentHeader header;
  // The serial that it had when it was last collected, or zero.
  uint64_t released_serial = 0;
  // Of the records that format 1 left here, whose own checksums do not cover their places.
  uint64_t digest = 0;
};

inline uint64_t add_to_digest(uint64_t digest, const Record& record) {
  return (digest + record.header().head_crc) * kScrambler;
}

// Divides the pool into segments, and reads and writes their headers.
class SegmentTable {
 public:
  SegmentTable(Media& media, const Superblock& superblock);

  uint32_t segment_bytes() const { return uint32_t{1} << size_shift_; }
  const Layout& layout() const { return layout_; }
  bool is_possible_length(uint32_t length_bytes) const {
    return length_bytes <= segment_bytes() && length_bytes % alignof(RecordHeader) == 0;
  }
  std::span<Segment> all() const { return {segments_.get(), layout_.segment_count}; }
  Segment& containing(Location location) const {
    return segments_[(location - kFirstSegmentOffset) >> size_shift_];
  }
  size_t index_of(const Segment& segment) const { return &segment - segments_.get(); }

  BitCorrector& bit_corrector() const { return bit_corrector_; }

  // For where a record is known to start. Empty if its header or key is damaged beyond mending.
  std::optional<Record> record_at(Location location) const {
    const std::optional<Record> record = unmended_record_at(location);
    return record ? record : mended_record_at(location);
  }
  // Empty if no sound record starts there.
  std::optional<Record> unmended_record_at(Location location) const {
    return Record::parse({media_.data() + location, room_after(location)},
                         containing(location).checksum_seed.at(location));
  }

  // Calls `visit(record, location)` for the verified records of a segment. Returns where a
  // damaged one stopped it, or zero.
  template <typename Visit>
  Location walk(const Segment& segment, Visit visit) const {
    const Location end = segment.start + segment.header.progress.verified_bytes;
    media_.prefetch(segment.start, end - segment.start);
    for (Location location = segment.start + kSegmentHeaderBytes; location < end;) {
      const std::optional<Record> record = record_at(location);
      if (!record) return location;
      visit(*record, location);
      location += record->size_bytes();
    }
    return 0;
  }

  // A crash during collection leaves two copies of a record. Keeping the one in the older segment
  // mostly undoes that collection, and so frees the segment that it had taken from the reserve.
  bool is_older(Location one, Location other) const {
    return containing(one).header.identity.serial < containing(other).header.identity.serial;
  }

  // Negative for a record that dies.
  void add_live_bytes(Location location, int64_t bytes) const {
    containing(location).live_bytes.fetch_add(bytes, std::memory_order_relaxed);
  }

  // Never gives kTorn: such a segment holds nothing that was acknowledged, and so is free.
  SegmentHeader::Verdict load_header(Segment& segment) const;
  // These four write the header. None of them persists it.
  void open(Segment& segment, const SegmentIdentity& identity);
  void store_progress(Segment& segment, SegmentProgress progress);
  // For one that the ledger lists. The header goes on naming its serial.
  void release(Segment& segment);
  void erase(Segment& segment);
  void persist_header(const Segment& segment);

 private:
  uint64_t room_after(Location location) const {
    return containing(location).start + segment_bytes() - location;
  }
  std::optional<Record> mended_record_at(Location location) const;

  Media& media_;
  mutable BitCorrector bit_corrector_;
  uint32_t salt_;
  int size_shift_;
  Layout layout_;
  std::unique_ptr<Segment[]> segments_;
};

}  // namespace nearstore

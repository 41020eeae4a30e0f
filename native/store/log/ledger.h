#pragma once

#include <atomic>
#include <optional>

#include "store/log/segment_table.h"

namespace nearstore {

// What the ledger says of one segment.
struct Listing {
  bool is_in_use = false;
  // Of a segment that is not in use: the last one that it had, or zero.
  uint64_t serial = 0;
  SegmentProgress progress;
  // False for a segment that format 1 wrote.
  bool knows_its_place = true;
  uint64_t digest = 0;
};

// A second record of which segments are in use and how far, away from the segments themselves. A
// header that was lost or is stale would otherwise look like one that a crash never let be written.
//
// An entry never claims more than is durable, so it may reach the device at any time. Each segment
// has one writer at a time; any thread may call `checkpoint`.
class Ledger {
 public:
  Ledger(Media& media, const Superblock& superblock, const SegmentTable& segments);

  // False until the first start of a new pool, or of one of format 1.
  bool exists() const { return layout_.segment_count > 0; }
  // For a segment whose header is loaded. Empty if its entry is damaged.
  std::optional<Listing> read(const Segment& segment) const;
  // Of the entries' state words, which `read` has mended. Never zero.
  uint64_t digest() const;

  // The segment is durable as far as its header says. So is this note, where that is cheap.
  void note_progress(const Segment& segment);
  // Its header must durably say so already. Durable on return.
  void note_release(const Segment& segment);
  // Persists the notes that are not yet.
  void checkpoint();

  // For recovery, once every header is durable. Lists the segments as they are, durably. The ledger
  // of a pool that has grown goes to a new place, which counts once the superblock names it.
  void catch_up();
  // For a salvage: the same in the old place, whatever the entries said.
  void rebuild();

 private:
  // As stored; docs/internals/format.md specifies it.
  struct Entry {
    uint64_t state_word;
    uint64_t serial;
    uint64_t released_serial;
    uint64_t digest;
  };
  static_assert(sizeof(Entry) == kLedgerEntryBytes);

  static Listing listing_of(const Segment& segment);
  uint64_t state_word(uint64_t index, const Listing& listing) const;
  std::optional<Listing> parse(const Entry& entry, const Segment& segment) const;
  void update(const Segment& segment);
  void write_anew(const Layout& layout);
  void persist_all();

  Media& media_;
  const SegmentTable& segments_;
  const uint32_t salt_;
  Layout layout_;
  std::atomic<bool> has_unpersisted_notes_ = false;
};

}  // namespace nearstore

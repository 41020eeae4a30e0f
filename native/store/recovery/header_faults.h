#pragma once

#include <string>
#include <vector>

#include "store/log/pool.h"

namespace nearstore {

// A segment whose header is damaged, or disagrees with the ledger in a way that no crash explains.
struct HeaderFault {
  enum class Kind {
    // The segment is in use, as `listing` says, but its header is gone, older, or another's.
    kLost,
    // It is free, and has a header from an earlier use or from another segment.
    kStray,
    // Its header fails its checksum, and nothing says what it should be.
    kDamaged,
    // Its entry in the ledger fails its checksum, so nothing vouches for the header.
    kUnlisted,
  };

  std::string describe() const;

  Kind kind;
  Segment* segment;
  Listing listing;
};

// Loads every header, and takes from the ledger whatever that knows better. Afterwards a segment in
// use is sealed in memory, and one whose records cannot be found or trusted is quarantined.
std::vector<HeaderFault> load_segment_headers(Pool& pool);
// Afterwards: whether the ledger is not the one that a stop in good order left. A stale entry looks
// like one that a crash kept from being written, and would hide the loss of its segment.
bool is_ledger_stale(const Pool& pool);

}  // namespace nearstore

#pragma once

#include <vector>

#include "store/log/pool.h"

namespace nearstore {

// A segment with a header of zeros and data behind it. Freeing a segment never leaves that, but a
// device that has lost a sector does, and so can a power loss during the segment's first use.
struct BlankHeader {
  Segment* segment;
  // Set if a later segment vouches that this one was durable, which rules out the power loss.
  std::optional<uint64_t> proven_serial;
};

// For a pool of format 1, which has no ledger to tell the two apart; any other has none of these.
// To be called once the segments in use have their headers and states.
std::vector<BlankHeader> find_blank_headers(Pool& pool);

}  // namespace nearstore

#pragma once

#include <vector>

#include "store/pool.h"

namespace nearstore {

// A segment with a header of zeros and data behind it. Freeing a segment never leaves that, but a
// power loss during its first use can, as can a device that has lost a sector.
struct BlankHeader {
  Segment* segment;
  // Set if a later segment vouches that this one was durable, which rules out the power loss.
  std::optional<uint64_t> proven_serial;
};

// To be called once the segments in use have their headers and states.
std::vector<BlankHeader> find_blank_headers(Pool& pool);

}  // namespace nearstore

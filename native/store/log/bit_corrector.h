#pragma once

#include <functional>
#include <mutex>
#include <vector>

#include "media/media.h"
#include "store/format/record.h"

namespace nearstore {

// Puts right one flipped bit in what the store cannot do without: headers, keys and its own values.
// Were it to give up on a header, it could not tell which key to refuse.
//
// CRC-32C tells one flipped bit from two, so the bit that makes the checksum hold is the right one.
// Worse damage passes for one bit less than once in 100,000 times, and under a short key once in
// millions. The mend is not persisted, since it can be made again. Any thread may use this.
class BitCorrector {
 public:
  explicit BitCorrector(Media& media) : media_(media) {}

  // Each is for bytes that have failed their checksum, and returns whether they pass it now.
  bool mend_segment_header(Location start, uint32_t salt);
  bool mend_head(Location location, uint64_t room_bytes, uint32_t checksum_seed);
  bool mend_value(const Record& record);
  // `is_sound` is shown the first `copied_bytes`, with each bit of `suspect_bytes` flipped in turn.
  bool mend(uint64_t offset, uint64_t copied_bytes, uint64_t suspect_bytes,
            const std::function<bool(std::string_view)>& is_sound);

  uint64_t count() const;
  // The bytes that were changed, or the first thousand.
  std::vector<uint64_t> offsets() const;

 private:
  Media& media_;
  mutable std::mutex mutex_;
  uint64_t count_ = 0;
  std::vector<uint64_t> offsets_;
};

}  // namespace nearstore

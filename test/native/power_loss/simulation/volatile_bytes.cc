#include "power_loss/simulation/volatile_bytes.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "power_loss/simulation/dice.h"
#include "system/bytes.h"

namespace nearstore::power_loss {

void VolatileBytes::write(uint64_t offset, std::string_view bytes) {
  if (bytes.empty()) return;
  change(offset, bytes);
  unpersisted_.push_back(changes_.back());
}

void VolatileBytes::persist(uint64_t offset, uint64_t size_bytes) {
  const uint64_t end = offset + size_bytes;
  for (const Change& write : std::exchange(unpersisted_, {})) {
    const auto keep = [&](uint64_t from, uint64_t to) {
      if (from >= to) return;
      unpersisted_.push_back({from, to - from, write.past_at + from - write.offset, write.number});
    };
    const uint64_t write_end = write.offset + write.size_bytes;
    keep(write.offset, std::min(write_end, offset));
    keep(std::max(write.offset, end), write_end);
  }
}

bool VolatileBytes::lose_power(const Loss& loss) {
  const uint64_t fingerprint_before = fingerprint_;
  const std::vector<Change> writes = std::exchange(unpersisted_, {});
  std::string left;
  for (auto write = writes.rbegin(); write != writes.rend(); ++write) {
    const uint64_t chance = loss.chance_at(write->offset);
    if (chance == 0) continue;
    left.assign(bytes_, write->offset, write->size_bytes);
    for (uint64_t at = 0; at < left.size();) {
      const uint64_t unit = (write->offset + at) / loss.unit_bytes;
      const uint64_t end = std::min(left.size(), (unit + 1) * loss.unit_bytes - write->offset);
      const uint64_t fate = scramble(loss.seed + unit);
      // A cache may have written the unit back between any two of its writes.
      const bool was_written_back = (fate >> 8 & 3) == 0 && chance < 256;
      const uint64_t lost_from = was_written_back ? writes[(fate >> 16) % writes.size()].number : 0;
      if (fate % 256 < chance && write->number >= lost_from) {
        std::memcpy(&left[at], &past_[write->past_at + at], end - at);
      }
      at = end;
    }
    change(write->offset, left);
  }
  return fingerprint_ != fingerprint_before;
}

void VolatileBytes::roll_back(const Mark& mark) {
  for (; changes_.size() > mark.change_count; changes_.pop_back()) {
    const Change& last = changes_.back();
    past_.copy(&bytes_[last.offset], last.size_bytes, last.past_at);
    past_.resize(last.past_at);
  }
  unpersisted_ = mark.unpersisted;
  fingerprint_ = mark.fingerprint;
}

void VolatileBytes::change(uint64_t offset, std::string_view bytes) {
  if (offset + bytes.size() > bytes_.size()) throw std::logic_error("a write past the device");
  changes_.push_back({offset, bytes.size(), past_.size(), changes_.size()});
  past_.append(bytes_, offset, bytes.size());
  fingerprint_ -= fingerprint_of(offset, bytes.size());
  bytes.copy(&bytes_[offset], bytes.size());
  fingerprint_ += fingerprint_of(offset, bytes.size());
}

uint64_t VolatileBytes::fingerprint_of(uint64_t offset, uint64_t size_bytes) const {
  uint64_t sum = 0;
  for (uint64_t at = offset - offset % 8; at < offset + size_bytes; at += 8)
    sum += scramble(from_bytes<uint64_t>(&bytes_[at]) + at * 0x9e3779b97f4a7c15);
  return sum;
}

}  // namespace nearstore::power_loss

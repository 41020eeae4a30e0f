#include "resp/guest_list.h"

#include <algorithm>

#include "engine/commons.h"

namespace nearstore::resp {
namespace {

constexpr int64_t kMaxGuests = 4096;

}  // namespace

GuestList::GuestList() : limit_(std::min(kMaxGuests, open_file_limit() / 16)) {}

std::optional<uint64_t> GuestList::add(uint64_t id) {
  const std::lock_guard lock(mutex_);
  waiting_.insert(id);
  if (waiting_.size() <= limit_) return std::nullopt;
  return *evicted_.insert(waiting_.extract(waiting_.begin())).position;
}

void GuestList::remove(uint64_t id) {
  const std::lock_guard lock(mutex_);
  waiting_.erase(id);
  evicted_.erase(id);
}

bool GuestList::is_overfull() {
  const std::lock_guard lock(mutex_);
  return evicted_.size() > limit_ / 4;
}

bool GuestList::is_evicted(uint64_t id) {
  const std::lock_guard lock(mutex_);
  return evicted_.contains(id);
}

}  // namespace nearstore::resp

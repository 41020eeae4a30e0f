#include "resp/guest_list.h"

#include <sys/resource.h>

#include <algorithm>

namespace nearstore::resp {
namespace {

constexpr rlim_t kMaxGuests = 4096;

size_t guest_limit() {
  rlimit files = {.rlim_cur = RLIM_INFINITY};
  getrlimit(RLIMIT_NOFILE, &files);
  return std::min(kMaxGuests, files.rlim_cur / 4);
}

}  // namespace

GuestList::GuestList() : limit_(guest_limit()) {}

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

bool GuestList::is_evicted(uint64_t id) {
  const std::lock_guard lock(mutex_);
  return evicted_.contains(id);
}

}  // namespace nearstore::resp

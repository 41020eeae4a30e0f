#include "server/anonymous_connections.h"

#include <algorithm>

#include "system/clock.h"

namespace nearstore::resp {
namespace {

constexpr int64_t kMaxAnonymous = 4096;
constexpr int64_t kGraceNs = 5 * kNsPerSecond;

}  // namespace

AnonymousConnections::AnonymousConnections(ConnectionLoans& loans)
    : limit_(std::min(kMaxAnonymous, open_file_limit() / 16)), loans_(loans) {}

bool AnonymousConnections::add(uint64_t id) {
  const std::lock_guard lock(mutex_);
  waiting_.emplace(id, monotonic_ns());
  return waiting_.size() == limit_ + 1;
}

std::vector<uint64_t> AnonymousConnections::trim() {
  const std::lock_guard lock(mutex_);
  const size_t excess = waiting_.size() - std::min(waiting_.size(), limit_);
  if (excess == 0 && loan_ == 0) return {};
  loan_ = loans_.renew(ConnectionLoans::Borrower::kResp, static_cast<int64_t>(excess));
  const int64_t now_ns = monotonic_ns();
  std::vector<uint64_t> ids;
  while (waiting_.size() > limit_) {
    const auto [id, came_ns] = *waiting_.begin();
    if (waiting_.size() <= limit_ + loan_ && now_ns - came_ns < kGraceNs) break;
    waiting_.erase(id);
    evicted_.insert(id);
    ids.push_back(id);
  }
  return ids;
}

bool AnonymousConnections::is_borrowing() {
  const std::lock_guard lock(mutex_);
  return loan_ > 0;
}

void AnonymousConnections::remove(uint64_t id) {
  const std::lock_guard lock(mutex_);
  waiting_.erase(id);
  evicted_.erase(id);
}

bool AnonymousConnections::is_overfull() {
  const std::lock_guard lock(mutex_);
  return evicted_.size() > limit_ / 4;
}

bool AnonymousConnections::is_evicted(uint64_t id) {
  const std::lock_guard lock(mutex_);
  return evicted_.contains(id);
}

}  // namespace nearstore::resp

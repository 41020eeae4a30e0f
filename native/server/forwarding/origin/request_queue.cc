#include "server/forwarding/origin/request_queue.h"

namespace nearstore::forwarding {
namespace {

constexpr size_t kMaxIdleRequests = 128;

}  // namespace

void RequestQueue::pop() {
  Pending& popped = pending_[first_++];
  bodies_.consume(popped.header.body_bytes);
  consumed_bytes_ += popped.header.body_bytes;
  popped.blobs.clear();
  if (!is_empty() && first_ < kMaxRequests) return;
  pending_.erase(pending_.begin(), pending_.begin() + static_cast<ptrdiff_t>(first_));
  first_ = 0;
}

void RequestQueue::trim() {
  bodies_.trim();
  if (is_empty() && pending_.capacity() > kMaxIdleRequests) pending_.shrink_to_fit();
}

}  // namespace nearstore::forwarding

#include "server/forwarding/origin/request_queue.h"

namespace nearstore::forwarding {
namespace {

constexpr size_t kMaxIdleRequests = 128;

}  // namespace

bool RequestQueue::has_writes() const {
  return std::ranges::any_of(std::span(pending_).subspan(first_), [](const Pending& each) {
    return each.is_request() && each.tally.writes > 0;
  });
}

void RequestQueue::end_body() {
  pending_.back().header.body_bytes = size_of_last_body();
  for (const BlobRef& blob : pending_.back().blobs)
    blob_bytes_ += blob->size_bytes();
}

void RequestQueue::pop() {
  Pending& popped = pending_[first_++];
  bodies_.consume(popped.header.body_bytes);
  consumed_bytes_ += popped.header.body_bytes;
  for (const BlobRef& blob : std::exchange(popped.blobs, {}))
    blob_bytes_ -= blob->size_bytes();
  if (!is_empty() && first_ < kMaxRequests) return;
  pending_.erase(pending_.begin(), pending_.begin() + static_cast<ptrdiff_t>(first_));
  first_ = 0;
}

void RequestQueue::trim() {
  bodies_.trim();
  if (is_empty() && pending_.capacity() > kMaxIdleRequests) pending_.shrink_to_fit();
}

}  // namespace nearstore::forwarding

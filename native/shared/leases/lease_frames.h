#pragma once

#include <stdexcept>
#include <string_view>

#include "system/bytes.h"

// The frames of Service::kReadLeases. docs/internals/read-leases.md specifies them.
namespace nearstore::shared::lease_frames {

// A frame takes no more items once it is this large.
constexpr size_t kFullBytes = 256 * kKiB;

enum class Kind : uint8_t { kAsk = 1, kAnswer = 2, kReceipt = 3 };

// From the reader, for a renewal. The tenant's name follows, and then any questions.
struct Ask {
  Kind kind = Kind::kAsk;
  // Only this one may begin a lease, so that an owner never renews one that it has forgotten.
  uint8_t is_first = 0;
  uint16_t layout = 0;
  uint32_t partition = 0;
  uint64_t lease = 0;
  // On the reader's clock.
  int64_t asked_ns = 0;
  uint64_t tenant_bytes = 0;
};

// An encoded LeasedRead follows.
struct Question {
  // The reader's name for the key, which recalls use.
  uint64_t key = 0;
  uint64_t token = 0;
  uint64_t size_bytes = 0;
};

// From the owner. Items follow, and the renewal takes effect after them.
struct Answer {
  Kind kind = Kind::kAnswer;
  uint8_t ends_lease = 0;
  uint8_t unused[6] = {};
  uint64_t lease = 0;
  // Zero if the owner waits for no receipt.
  uint64_t receipt = 0;
  int64_t asked_ns = 0;
  // Zero without a renewal.
  int64_t duration_ns = 0;
};

// A grant's reply follows.
struct Item {
  enum class Type : uint32_t { kGrant = 1, kRefusal = 2, kRecall = 3 };

  Type type;
  uint32_t size_bytes = 0;
  uint64_t key = 0;
  uint64_t token = 0;
  int64_t duration_ns = 0;
};

// From the reader, once it has dropped what an answer recalled.
struct Receipt {
  Kind kind = Kind::kReceipt;
  // It will never use the lease again.
  uint8_t gives_back = 0;
  uint8_t unused[6] = {};
  uint64_t lease = 0;
  uint64_t number = 0;
};

// These take from the front, and throw std::runtime_error if there is too little.

inline std::string_view take_bytes(std::string_view& rest, uint64_t size_bytes) {
  if (rest.size() < size_bytes) throw std::runtime_error("it sent a malformed frame about leases");
  const std::string_view taken = rest.substr(0, size_bytes);
  rest.remove_prefix(size_bytes);
  return taken;
}

template <typename Struct>
Struct take(std::string_view& rest) {
  static_assert(std::has_unique_object_representations_v<Struct>);
  return from_bytes<Struct>(take_bytes(rest, sizeof(Struct)));
}

}  // namespace nearstore::shared::lease_frames

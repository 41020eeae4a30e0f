#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "policy/learner.h"

namespace nearstore {

// Stands for a key. It is never zero.
using ObjectId = uint64_t;
// Zero is the pool, and each further one is slower.
using TierIndex = uint8_t;
constexpr size_t kMaxTiers = 4;

struct TierState {
  // What objects may take. It can change, and is zero for a tier that is being drained.
  uint64_t capacity_bytes = 0;
  uint64_t used_bytes = 0;
  // Recent means for one request or move, with its wait. Zero until there has been one.
  double read_ns = 0;
  double write_ns = 0;
  // The recent mean of that wait alone.
  double queue_ns = 0;
};

// The time, on a steady clock, and two to four tiers.
struct Situation {
  int64_t now_ns;
  std::span<const TierState> tiers;
};

// An object as it is now.
struct Object {
  ObjectId id;
  uint64_t size_bytes;
  TierIndex tier;
};

struct Request {
  // For a write, with its new size and on the tier that it went to.
  Object object;
  bool is_write;
  double latency_ns;
};

struct Move {
  ObjectId id;
  TierIndex to;
};

// Decides which tier each object is on, in the sidecar and in the simulator alike. One thread at a
// time calls it, and no call takes longer with more objects, except now and then.
//
// It only advises. Its caller keeps to the capacities, may decline or fail any move, and says
// where objects really are. Under load the caller may also miss events, so any call can name an
// object that the policy does not know, or knows on another tier.
class TieringPolicy : public Learner {
 public:
  // Where a write should go. The object has its new size, and the tier that its old value is on,
  // or the slowest if it has none. `on_request` follows.
  virtual TierIndex place(const Object& object, const Situation& situation) = 0;
  virtual void on_request(const Request& request, const Situation& situation) = 0;
  // The object is there by no request: it was moved, was found at the start, or stays after all.
  virtual void on_located(const Object& object, const Situation& situation) = 0;
  virtual void on_removed(ObjectId id) = 0;

  // The tier needs room: which object should leave it. Empty only if it knows of none there.
  // Until `on_located` or `on_request` names that object, it is not offered again, here or below.
  virtual std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) = 0;
  // A move that is worth making. It is asked after requests, and again and again while the devices
  // are idle. If the destination is full, the caller evicts from it first.
  virtual std::optional<Move> next_move(const Situation& situation, bool is_idle) = 0;
};

}  // namespace nearstore

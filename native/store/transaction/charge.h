#pragma once

#include "store/store.h"

namespace nearstore {

// How a write comes by its room in the pool.
enum class Admission {
  kRequested,
  // A partition's owner has admitted it, and this node follows that owner's log.
  kFollowed,
  // The room was set aside when it was proposed.
  kReserved,
};

// By how much a write grows the pool and its tenant's account. Any part may be negative.
struct Growth {
  int64_t pool_bytes = 0;
  int64_t quota_bytes = 0;
  int64_t keys = 0;
  // A move between tiers ignores the quota, and does not wait for room.
  bool is_move = false;
  // What the same upload has taken so far.
  int64_t own_transfer_bytes = 0;
  Admission admission = Admission::kRequested;
};

// Of a tenant's own account.
Refusal key_quota_refusal(const Account& account);
Refusal byte_quota_refusal(const Account& account, int64_t used_bytes, int64_t wanted_bytes);

// Room that is set aside for a write, and given back unless the write keeps it.
class Charge {
 public:
  // Throws a Refusal that says whether the pool, all but its reserve, or which quota is full, or a
  // Stall if tiers can make room. What does not grow always fits.
  Charge(Store& store, Account& account, Growth growth);
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge();

  void keep() { is_kept_ = true; }

 private:
  enum class Lack { kQuota, kUnreservedPool, kPool };

  std::optional<Lack> try_take_bytes();
  // What it must leave free in the pool, once its tenant has been charged.
  int64_t kept_bytes() const;
  // Whether values that move to a tier may yet make room.
  bool can_wait(Lack lack) const;
  // Returns whether a snapshot was given up, which happens only if the write then fits.
  bool take_room_from_snapshots(Lack lack) const;
  [[noreturn]] void refuse(Lack lack) const;

  Store& store_;
  Account& account_;
  const Growth growth_;
  bool is_kept_ = false;
};

}  // namespace nearstore

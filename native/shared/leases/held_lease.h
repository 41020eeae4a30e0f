#pragma once

#include "shared/leases/lease_budget.h"
#include "shared/peers/peers.h"
#include "shared/replica/layout.h"

namespace nearstore::shared {

// Where a read is forwarded to.
struct LeasePlace {
  std::string_view owner;
  uint32_t partition;
  Layout layout;
};

// A reader's lease on one tenant's keys in one partition. It covers every reply granted under it.
struct HeldLease {
  HeldLease(uint64_t own_id, LinkRef owner, const Tenant& own_tenant, const LeasePlace& place,
            LeaseBudget& budget)
      : id(own_id),
        link(std::move(owner)),
        tenant(own_tenant),
        partition(place.partition),
        layout(place.layout),
        claim(budget, own_tenant) {}

  bool is_in_force(int64_t now_ns) const { return now_ns < until_ns && !is_ended; }

  const uint64_t id;
  const LinkRef link;
  const Tenant& tenant;
  const uint32_t partition;
  const Layout layout;
  const int64_t begun_ns = monotonic_ns();
  LeaseBudget::Claim claim;
  // A lease that has lapsed may be renewed, and one that has ended may not.
  std::atomic<int64_t> until_ns = 0;
  // Of the last renewal. It is short when the owner's own lease is near its end.
  std::atomic<int64_t> duration_ns = 0;
  std::atomic<bool> is_ended = false;
  std::atomic<int64_t> asked_ns = begun_ns;

  // The lock of HeldLeases guards these.
  std::string questions;
  bool has_asked = false;
};

using HeldLeaseRef = std::shared_ptr<HeldLease>;

// Two clocks may run at slightly different rates, so a reader uses less than it was given.
inline int64_t usable_part(int64_t duration_ns) { return duration_ns - duration_ns / 10; }

}  // namespace nearstore::shared

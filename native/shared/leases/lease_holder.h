#pragma once

#include <deque>
#include <limits>

#include "shared/leases/lease_budget.h"
#include "shared/leases/lease_frames.h"
#include "shared/peers/peers.h"
#include "shared/replica/proposals.h"

namespace nearstore::shared {

constexpr Ticket kNoTicket = std::numeric_limits<Ticket>::max();

// An owner's record of one reader's lease on one tenant's keys. Its table's lock guards it.
struct LeaseHolder {
  struct Answer {
    lease_frames::Answer header;
    std::string items;
  };
  // The recalls of one answer, until their receipt comes.
  struct Recall {
    uint64_t receipt;
    int64_t made_ns;
    Ticket first_ticket;
    // The lease's end as of then. A later renewal reaches the reader only after the recall.
    int64_t until_ns;
  };

  LeaseHolder(LinkRef reader, uint64_t lease_id, const Keyspace& keys, LeaseBudget& budget,
              const Tenant& tenant)
      : link(std::move(reader)), lease(lease_id), keyspace(keys), claim(budget, tenant) {}

  // The one that still takes items.
  Answer& open_answer() {
    if (outbox.empty() || outbox.back().items.size() >= lease_frames::kFullBytes)
      outbox.push_back({{.lease = lease}});
    return outbox.back();
  }
  void add(const lease_frames::Item& item, std::string_view reply = {}) {
    open_answer().items.append(bytes_of(item)).append(reply);
  }

  const LinkRef link;
  const uint64_t lease;
  const Keyspace& keyspace;
  LeaseBudget::Claim claim;
  // The reader serves nothing after this.
  int64_t until_ns = 0;
  int64_t asked_ns = monotonic_ns();
  // It gets no more grants or renewals, but holds what it has until it gives that back.
  bool is_ended = false;
  // It has been slow to answer a recall.
  bool is_late = false;
  std::vector<Answer> outbox;
  std::deque<Recall> recalls;
  uint64_t last_receipt = 0;
};

using LeaseHolderRef = std::shared_ptr<LeaseHolder>;

}  // namespace nearstore::shared

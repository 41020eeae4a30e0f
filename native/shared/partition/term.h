#pragma once

#include <memory>

#include "shared/leases/read_leases.h"
#include "shared/replica/proposals.h"

namespace nearstore::shared {

// One period in which this node owns a partition. For any thread.
class Term {
 public:
  enum class Verdict { kReleased, kWaiting, kEnded };

  uint64_t epoch() const;
  const std::shared_ptr<Proposals>& proposals() const;
  ReadLeases& read_leases();
  // False from the start of a handover. Tickets that were given out may still be released.
  bool is_serving() const;
  // On the monotonic clock. No read lease may outlast it.
  int64_t lease_end_ns() const;

  // After requests have run with these marks: what their replies must wait for. That is the marks'
  // own ticket under a lease, and otherwise a new record. It also counts as use of the lease.
  Ticket ticket_for(const DurabilityMarks& marks);
  // Whether they need not wait at all. It has no effect but to count as use.
  bool is_settled(const DurabilityMarks& marks);
  // Released means that the log has the commit, and that no read lease hides it. After kWaiting,
  // the waiter is woken. After kEnded, only the next owner knows whether the commit counted.
  Verdict await(Ticket ticket, Waiter& waiter);
  // For a request that is blocked on a key. The term does not keep the waiter alive.
  void wake_at_end(Waiter& waiter);
};

using TermRef = std::shared_ptr<Term>;

}  // namespace nearstore::shared

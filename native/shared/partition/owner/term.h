#pragma once

#include <memory>

#include "shared/leases/read_leases.h"
#include "shared/partition/owner/sender.h"
#include "shared/replica/replica.h"

namespace nearstore::shared {

// One period in which this node owns a partition. For any thread.
class Term {
 public:
  using Verdict = ownership::Confirmations::Verdict;

  uint64_t epoch() const { return epoch_; }
  const std::shared_ptr<Proposals>& proposals() const { return proposals_; }
  ReadLeases& read_leases() { return read_leases_; }
  // False from the start of a handover. Tickets that were given out may still be released.
  bool is_serving() const { return !is_closed_ && !confirmations_.has_ended(); }
  // On the monotonic clock. No read lease may outlast it.
  int64_t lease_end_ns() const { return confirmations_.lease_end_ns(); }

  // After requests have run with these marks: what their replies must wait for. That is the marks'
  // own ticket under a lease, and otherwise a new record. It also counts as use of the lease.
  Ticket ticket_for(const DurabilityMarks& marks);
  // Whether they need not wait at all. It has no effect but to count as use.
  bool is_settled(const DurabilityMarks& marks);
  // Released means that the log has the commit, and that no read lease hides it. After kWaiting,
  // the waiter is woken. After kEnded, the commit may still count, unless it is void.
  // On a lane's thread, outside any transaction, since it may send what waits.
  Verdict await(Ticket ticket, Waiter& waiter);
  // The term has ended, and the commit was never sent, or was sent in vain. So were all later ones.
  bool is_void(Ticket ticket) const { return confirmations_.is_void(ticket); }
  // For a request that is blocked on a key. The term does not keep the waiter alive.
  void wake_at_end(Waiter& waiter) { confirmations_.wake_at_end(waiter); }

  // The rest is for the partition's own task.

  struct Beginning {
    ownership::Host& host;
    uint32_t partition;
    Replica& replica;
    std::shared_ptr<ownership::PartitionClock> clock;
    Waiter& task;
    ownership::Confirmations::Start claim;
  };

  static std::shared_ptr<Term> begin(const Beginning& beginning);
  explicit Term(const Beginning& beginning);

  ownership::Confirmations& confirmations() { return confirmations_; }
  ownership::Sender& sender() { return *sender_; }
  // Stops serving. Returns the last ticket that was given to a commit.
  Ticket close();

 private:
  const uint64_t epoch_;
  const std::shared_ptr<ownership::Sender> sender_;
  ReadLeases read_leases_;
  ownership::Confirmations confirmations_;
  const std::shared_ptr<Proposals> proposals_;
  std::atomic<bool> is_closed_ = false;
};

using TermRef = std::shared_ptr<Term>;

}  // namespace nearstore::shared

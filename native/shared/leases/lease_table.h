#pragma once

#include <set>
#include <unordered_map>

#include "shared/leases/lease_context.h"
#include "shared/leases/lease_holder.h"

namespace nearstore::shared {

// Who may keep which keys in one term. For any thread. As a task it is the only sender of answers,
// so that a reader gets grants, recalls and renewals in the order in which they were decided.
class LeaseTable final : public Task {
 public:
  LeaseTable(LeaseContextRef context, Waiter& waiter);

  // For ReadLeases.

  Ticket first_blocked_ticket() const { return first_blocked_ticket_; }
  bool recall_all();
  void on_change(const HashedKey& key, Ticket ticket);
  void on_flush(const Keyspace& keyspace, Ticket ticket);

  // For the readers' requests.

  // Null if the node or the tenant may have no lease now.
  LeaseHolderRef admit(const LinkRef& link, uint64_t lease, const Keyspace& keyspace,
                       const Tenant& tenant);
  // Before the key is read, so that no change can come between the read and the grant unnoticed.
  // False if it gets no grant.
  bool enter(const LeaseHolderRef& holder, const HashedKey& key, uint64_t readers_key);
  // Void if the key has been recalled since it was entered.
  void grant(const LeaseHolderRef& holder, const HashedKey& key,
             const lease_frames::Question& question, std::string_view reply, int64_t time_left_ns);
  void refuse(const LeaseHolderRef& holder, const lease_frames::Question& question);
  // It also sends the grants and refusals that came before.
  void renew(const LeaseHolderRef& holder, int64_t asked_ns, int64_t owners_lease_end_ns);
  void end(const LeaseHolderRef& holder);
  void on_receipt(const LeaseHolderRef& holder, const lease_frames::Receipt& receipt);

 private:
  struct Grant {
    LeaseHolderRef holder;
    uint64_t readers_key;
    int64_t until_ns;
  };
  struct LeasedKey {
    std::vector<Grant> grants;
    int64_t quiet_from_ns = 0;
  };
  struct Expiry {
    int64_t time_ns;
    uint64_t key;
    // Whose budget pays for it.
    LeaseHolderRef holder;
  };

  Next run(Slice& slice) override;
  // The rest needs the lock.
  void await_receipt(LeaseHolder& holder, Ticket ticket, int64_t now_ns);
  void end_locked(const LeaseHolderRef& holder, Ticket ticket, int64_t now_ns);
  // Returns when to look again.
  int64_t review(const LeaseHolderRef& holder, int64_t now_ns);
  // False if there is more to do.
  bool sweep(int64_t now_ns);
  // True if the term's waiter has news.
  bool update_blocked_ticket();
  void wake_waiter() const;

  const LeaseContextRef context_;
  const std::weak_ptr<Waiter> waiter_;
  std::atomic<Ticket> first_blocked_ticket_ = kNoTicket;
  // Lets a write to a partition without readers skip the lock.
  std::atomic<bool> has_holders_ = false;

  Lock lock_;
  bool is_closed_ = false;
  std::set<LeaseHolderRef> holders_;
  // Those with answers to send, receipts to await, or an end to outwait.
  std::set<LeaseHolderRef> busy_holders_;
  // By a hash. Keys that share one are only recalled together.
  std::unordered_map<uint64_t, LeasedKey> keys_;
  std::deque<Expiry> expiries_;
  int64_t next_sweep_ns_ = 0;
  int64_t alarm_ns_ = 0;
};

}  // namespace nearstore::shared

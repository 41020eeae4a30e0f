#pragma once

#include "shared/leases/lease_service.h"

namespace nearstore::shared {

class LeaseTable;

// The read leases that the owner of a partition has granted in one term. For any thread.
class ReadLeases final : public ChangeListener {
 public:
  // The waiter is woken whenever one of the two answers below may have changed. It must be owned by
  // a shared_ptr, and is not kept alive.
  ReadLeases(LeaseService& service, Waiter& waiter);
  ~ReadLeases() override;

  // No commit from this one on may be seen, since a holder may still serve what it replaces.
  std::optional<Ticket> first_blocked_ticket();
  // Grants no more, and recalls every lease. True once none is in force.
  bool recall_all();

  void on_change(const Keyspace& keyspace, const HashedKey& key, Ticket ticket) override;
  void on_flush(const Keyspace& keyspace, Ticket ticket) override;

 private:
  friend class Grantor;

  const std::shared_ptr<LeaseTable> table_;
};

}  // namespace nearstore::shared

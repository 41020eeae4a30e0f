#include "shared/leases/read_leases.h"

#include "shared/leases/lease_table.h"

namespace nearstore::shared {

ReadLeases::ReadLeases(LeaseService& service, Waiter& waiter)
    : table_(std::make_shared<LeaseTable>(service.context_, waiter)) {}

ReadLeases::~ReadLeases() = default;

std::optional<Ticket> ReadLeases::first_blocked_ticket() {
  const Ticket ticket = table_->first_blocked_ticket();
  return ticket == kNoTicket ? std::nullopt : std::optional(ticket);
}

bool ReadLeases::recall_all() { return table_->recall_all(); }

void ReadLeases::on_change(const Keyspace&, const HashedKey& key, Ticket ticket) {
  table_->on_change(key, ticket);
}

void ReadLeases::on_flush(const Keyspace& keyspace, Ticket ticket) {
  table_->on_flush(keyspace, ticket);
}

}  // namespace nearstore::shared

#include "shared/leases/read_leases.h"

namespace nearstore::shared {

// No lease is granted, so none can hide a change.

ReadLeases::ReadLeases(LeaseService&, uint32_t, Waiter&) {}
ReadLeases::~ReadLeases() = default;
std::optional<Ticket> ReadLeases::first_blocked_ticket() { return std::nullopt; }
bool ReadLeases::recall_all() { return true; }
void ReadLeases::on_change(const Keyspace&, const HashedKey&, Ticket) {}
void ReadLeases::on_flush(const Keyspace&, Ticket) {}

LeaseService::LeaseService(Engine&, Peers&) {}
LeaseService::~LeaseService() = default;

}  // namespace nearstore::shared

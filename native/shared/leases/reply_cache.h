#pragma once

#include "shared/leases/held_leases.h"
#include "shared/replica/proposals.h"

namespace nearstore::shared {

// Answers strong reads at a node that is not the owner, from replies that it keeps under read
// leases. For any thread. It also listens to what this node's replicas are about to apply.
class ReplyCache final : public ChangeListener {
 public:
  ReplyCache(const LeaseContextRef& context, Peers& peers);

  // For a leasable read of a connection that has nothing unanswered. True if `use` has been given
  // the reply, which it must copy without blocking.
  template <typename Use>
  bool find(const Tenant& tenant, const LeasedRead& read, Use use) {
    int64_t time_ns = 0;
    return find_as_of(time_ns, tenant, read, use);
  }
  // The same, as of a time when the request had come already, or zero. It says which time it took.
  template <typename Use>
  bool find_as_of(int64_t& time_ns, const Tenant& tenant, const LeasedRead& read, Use use) {
    if (leases_->replies.is_empty() || tenant.account() == nullptr) return false;
    const uint64_t key = hash(tenant.account()->tenant_id, read.key());
    const KeptReplies::Found found = leases_->replies.find(key, tenant, read, time_ns, use);
    if (found.token != 0) {
      leases_->ask(found.lease, key, found.token, read);
    } else if (found.lease) {
      leases_->ask_for_renewal(found.lease);
    }
    return found.is_hit;
  }
  // A leasable read is forwarded. True if its reply is worth asking for: the key has missed before.
  bool note_miss(const Tenant& tenant, const LeasedRead& read);
  // In the background.
  void ask(const Tenant& tenant, const LeasedRead& read, const LeasePlace& place);

  void on_change(const Keyspace& keyspace, const HashedKey& key, Ticket ticket) override;
  void on_flush(const Keyspace& keyspace, Ticket ticket) override;

 private:
  friend class LeaseService;

  uint64_t hash(uint32_t tenant_id, std::string_view key) const {
    return siphash({seed_[0], seed_[1] + tenant_id}, key);
  }
  bool was_missed_lately(uint64_t key, int64_t now_ns);

  const HashSeed seed_;
  const int64_t key_ns_;
  const std::shared_ptr<HeldLeases> leases_;
  // A mark for each recent miss, which a later one may overwrite.
  std::vector<std::atomic<uint32_t>> misses_;
};

}  // namespace nearstore::shared

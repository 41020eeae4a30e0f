#pragma once

#include <set>

#include "shared/leases/kept_replies.h"

namespace nearstore::shared {

// A reader's leases, with the replies under them. For any thread. As a task it sends their asks,
// many questions to a frame, and frees what has run out.
class HeldLeases final : public Task {
 public:
  HeldLeases(LeaseContextRef context, Peers& peers);

  // It begins one if need be. Null for a while after one has failed.
  HeldLeaseRef lease_at(const Tenant& tenant, const LeasePlace& place, int64_t now_ns);
  void ask_for_renewal(const HeldLeaseRef& lease);
  void ask(const HeldLeaseRef& lease, uint64_t key, uint64_t token, const LeasedRead& read);
  void on_answer(const LinkRef& link, std::string_view frame);
  void end_those_of(const LinkRef& link);
  void end_those_of(uint32_t tenant_id);
  // Gives every lease back, and takes no more.
  void stop();

  KeptReplies replies;

 private:
  Next run(Slice& slice) override;
  void send_asks(Slice& slice);
  // True if anything is left.
  bool sweep(Slice& slice);

  const LeaseContextRef context_;
  Peers& peers_;
  std::mutex mutex_;
  bool is_stopped_ = false;
  uint64_t last_id_ = 0;
  // By the tenant's id and the partition. One that has ended stays for a while.
  std::map<std::pair<uint32_t, uint32_t>, HeldLeaseRef> by_place_;
  std::map<uint64_t, HeldLeaseRef> by_id_;
  std::set<HeldLeaseRef> asking_;
  int64_t next_sweep_ns_ = 0;
};

}  // namespace nearstore::shared

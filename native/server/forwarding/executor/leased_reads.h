#pragma once

#include "server/forwarding/executor/host.h"

namespace nearstore::forwarding {

// Runs the reads that other nodes ask to keep under a lease, for as long as it exists. It is
// destroyed once the lanes have stopped.
class LeasedReads final : private shared::LeaseSource {
 public:
  explicit LeasedReads(Host& host) : host_(host) { host_.leases.grant_from(*this); }
  LeasedReads(const LeasedReads&) = delete;
  ~LeasedReads() override { host_.leases.forget_source(); }

 private:
  std::unique_ptr<shared::LeasedKeys> open(Tenant& tenant, shared::Layout layout,
                                           uint32_t partition) override;

  Host& host_;
};

}  // namespace nearstore::forwarding

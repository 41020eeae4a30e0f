#pragma once

#include "shared/leases/lease_source.h"
#include "shared/leases/lease_table.h"

namespace nearstore::shared {

// Answers the asks of one lease at the owner. Its reads count towards the tenant's share.
class Grantor final : public Task {
 public:
  // Null if the reader may have no lease now.
  static std::shared_ptr<Grantor> begin(std::unique_ptr<LeasedKeys> keys, Tenant& tenant,
                                        const LinkRef& link, uint64_t lease);
  Grantor(std::unique_ptr<LeasedKeys> keys, Tenant& tenant, LeaseHolderRef holder);

  // These are for any thread.

  void on_ask(int64_t asked_ns, std::string_view questions);
  void on_receipt(const lease_frames::Receipt& receipt) { table_->on_receipt(holder_, receipt); }
  void end() { table_->end(holder_); }

 private:
  Next run(Slice& slice) override;
  void answer_next_question();

  const std::unique_ptr<LeasedKeys> keys_;
  const std::shared_ptr<LeaseTable> table_;
  const LeaseHolderRef holder_;

  Lock lock_;
  std::string arrived_;
  // Of the newest ask.
  int64_t asked_ns_ = 0;

  std::string taken_;
  std::string_view unanswered_;
};

}  // namespace nearstore::shared

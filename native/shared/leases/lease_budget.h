#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "engine/tenants/tenant.h"

namespace nearstore::shared {

// Bounds something that read leases take, for each tenant and in all. For any thread.
class LeaseBudget {
 private:
  struct Share {
    Share(std::shared_ptr<SharedAllowance> whole, int64_t limit) : total(std::move(whole)) {
      own.set_limit(limit);
    }

    const std::shared_ptr<SharedAllowance> total;
    Allowance own;
  };

 public:
  struct Limits {
    int64_t each_tenant;
    int64_t in_all;
  };

  // What one lease has taken. It gives that back when it is destroyed.
  class Claim {
   public:
    Claim(LeaseBudget& budget, const Tenant& tenant) : share_(budget.share_of(tenant)) {}
    Claim(const Claim&) = delete;
    ~Claim() { shrink(amount_); }

    bool try_grow(int64_t amount) {
      const int64_t held = share_->own.used();
      if (!share_->own.try_take(amount)) return false;
      if (!share_->total->try_take(amount, held)) {
        share_->own.adjust(-amount);
        return false;
      }
      amount_ += amount;
      return true;
    }
    void shrink(int64_t amount) {
      amount_ -= amount;
      share_->own.adjust(-amount);
      share_->total->give_back(amount);
    }

   private:
    const std::shared_ptr<Share> share_;
    std::atomic<int64_t> amount_ = 0;
  };

  explicit LeaseBudget(const Limits& limits)
      : tenant_limit_(limits.each_tenant),
        total_(std::make_shared<SharedAllowance>(limits.in_all)) {}

  int64_t used() const { return total_->limit() - total_->unused(); }

 private:
  std::shared_ptr<Share> share_of(const Tenant& tenant) {
    const std::lock_guard lock(mutex_);
    std::shared_ptr<Share>& share = shares_[&tenant];
    if (!share) share = std::make_shared<Share>(total_, tenant_limit_);
    return share;
  }

  const int64_t tenant_limit_;
  const std::shared_ptr<SharedAllowance> total_;
  std::mutex mutex_;
  std::map<const Tenant*, std::shared_ptr<Share>> shares_;
};

}  // namespace nearstore::shared

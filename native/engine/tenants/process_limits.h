#pragma once

#include <array>
#include <cstdint>
#include <mutex>

#include "store/index/allowance.h"

namespace nearstore {

// Something that all tenants draw on. Its last quarter is kept for those who hold little of it, so
// that no few of them can leave the others with none.
class SharedAllowance {
 public:
  explicit SharedAllowance(int64_t limit) { allowance_.set_limit(limit); }

  int64_t limit() const { return allowance_.limit(); }
  int64_t unused() const { return limit() - allowance_.used(); }
  // The most that a tenant may hold and still take from the last quarter.
  int64_t small_holding() const { return (limit() + 63) / 64; }

  // False, with nothing taken, if a tenant that has `held` may not have that much more.
  bool try_take(int64_t amount, int64_t held);
  void give_back(int64_t amount) { allowance_.adjust(-amount); }

 private:
  Allowance allowance_;
};

// Lends the connections that no tenant is using to those that are not admitted yet. A loan never
// keeps a tenant out, so a borrower has to ask again often, and close what it no longer gets.
class ConnectionLoans {
 public:
  enum class Borrower { kResp, kHttp };

  explicit ConnectionLoans(const SharedAllowance& connections) : connections_(connections) {}

  // Replaces the borrower's loan, and returns the new one, which is at most `wanted`.
  int64_t renew(Borrower borrower, int64_t wanted);

 private:
  const SharedAllowance& connections_;
  std::mutex mutex_;
  std::array<int64_t, 2> loans_ = {};
};

// What the process has for its tenants together. docs/use/limits.md
// accounts for the rest of the open-file limit.
struct ProcessLimits {
  ProcessLimits();

  SharedAllowance connections;
  SharedAllowance buffer_bytes;
  ConnectionLoans loans{connections};
};

int64_t open_file_limit();

}  // namespace nearstore

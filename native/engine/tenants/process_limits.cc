#include "engine/tenants/process_limits.h"

#include <sys/resource.h>

#include <algorithm>

#include "system/bytes.h"

namespace nearstore {
namespace {

// Each has buffers that are too small to count, so memory needs a bound on their number too.
constexpr int64_t kMaxSharedConnections = 65536;
constexpr int64_t kMaxSharedBufferBytes = kGiB;
// No tenant answers for the buffers of these.
constexpr int64_t kMaxLentConnections = 16384;

}  // namespace

bool SharedAllowance::try_take(int64_t amount, int64_t held) {
  const bool reaches_last_quarter = allowance_.used() + amount > limit() - limit() / 4;
  if (reaches_last_quarter && held + amount > small_holding()) return false;
  return allowance_.try_take(amount);
}

int64_t ConnectionLoans::renew(Borrower borrower, int64_t wanted) {
  const std::lock_guard lock(mutex_);
  int64_t& loan = loans_[static_cast<size_t>(borrower)];
  const int64_t lent_to_other = loans_[0] + loans_[1] - loan;
  const int64_t spare = std::min(connections_.unused(), kMaxLentConnections) - lent_to_other;
  loan = std::max<int64_t>(0, std::min(wanted, spare));
  return loan;
}

ProcessLimits::ProcessLimits()
    : connections(std::min(kMaxSharedConnections, open_file_limit() * 5 / 8)),
      buffer_bytes(kMaxSharedBufferBytes) {}

int64_t open_file_limit() {
  rlimit files = {.rlim_cur = RLIM_INFINITY};
  getrlimit(RLIMIT_NOFILE, &files);
  return static_cast<int64_t>(std::min<rlim_t>(files.rlim_cur, INT32_MAX));
}

}  // namespace nearstore

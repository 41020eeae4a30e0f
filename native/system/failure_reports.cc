#include "system/failure_reports.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <string_view>
#include <utility>

namespace nearstore {
namespace {

constexpr size_t kMaxActivities = 32;
constexpr size_t kMaxCauseBytes = 512;

// Of a fixed size, since the failure may be that memory has run out.
struct PendingReport {
  std::string_view activity;
  std::array<char, kMaxCauseBytes + 1> cause;
  uint64_t count;
};

std::mutex pending_reports_mutex;
std::array<PendingReport, kMaxActivities> pending_reports;

}  // namespace

void report_failure(const char* activity, const std::exception& error) noexcept {
  const std::lock_guard lock(pending_reports_mutex);
  // The last one takes in whatever has no room.
  PendingReport& pending = *std::find_if(
      pending_reports.begin(), pending_reports.end() - 1,
      [&](const PendingReport& each) { return each.count == 0 || each.activity == activity; });
  if (pending.count++ > 0) return;
  pending.activity = activity;
  pending.cause[std::string_view(error.what()).copy(pending.cause.data(), kMaxCauseBytes)] = '\0';
}

std::vector<FailureReport> take_failure_reports() {
  const std::lock_guard lock(pending_reports_mutex);
  std::vector<FailureReport> reports;
  for (PendingReport& pending : pending_reports) {
    if (pending.count == 0) break;
    reports.push_back(
        {std::string(pending.activity), pending.cause.data(), std::exchange(pending.count, 0)});
  }
  return reports;
}

}  // namespace nearstore

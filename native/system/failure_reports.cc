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
struct Tally {
  std::string_view activity;
  std::array<char, kMaxCauseBytes + 1> cause;
  uint64_t count;
};

std::mutex tallies_mutex;
std::array<Tally, kMaxActivities> tallies;

}  // namespace

void report_failure(const char* activity, const std::exception& error) noexcept {
  const std::lock_guard lock(tallies_mutex);
  // The last one takes in whatever has no room.
  Tally& tally = *std::find_if(tallies.begin(), tallies.end() - 1, [&](const Tally& each) {
    return each.count == 0 || each.activity == activity;
  });
  if (tally.count++ > 0) return;
  tally.activity = activity;
  tally.cause[std::string_view(error.what()).copy(tally.cause.data(), kMaxCauseBytes)] = '\0';
}

std::vector<FailureReport> take_failure_reports() {
  const std::lock_guard lock(tallies_mutex);
  std::vector<FailureReport> reports;
  for (Tally& tally : tallies) {
    if (tally.count == 0) break;
    reports.push_back(
        {std::string(tally.activity), tally.cause.data(), std::exchange(tally.count, 0)});
  }
  return reports;
}

}  // namespace nearstore

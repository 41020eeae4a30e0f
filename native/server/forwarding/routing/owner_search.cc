#include "server/forwarding/routing/owner_search.h"

namespace nearstore::forwarding {
namespace {

// A holder that is about to claim, or has just lost Kafka, looks the same as a slow one. So each
// gets a turn, and the turns grow until a busy node has time enough.
constexpr int64_t kFirstPatienceNs = 400 * kNsPerMs;
constexpr int64_t kMaxPatienceNs = 1200 * kNsPerMs;
constexpr int64_t kFirstPauseNs = 2 * kNsPerMs;
constexpr int kMaxPauseDoublings = 5;

}  // namespace

std::optional<std::string> OwnerSearch::next(int64_t now_ns) {
  if (now_ns < resume_ns_) return std::nullopt;
  std::vector<std::string> nodes = host_.partitions.candidates(route_.partition);
  if (!preferred_.empty()) nodes.insert(nodes.begin(), std::exchange(preferred_, {}));
  if (route_.mode == Mode::kAnyHolder && host_.partitions.serves_local_reads(route_.partition)) {
    nodes.insert(nodes.begin(), host_.node);
  }
  for (std::string& node : nodes) {
    if (std::ranges::count(asked_in_round_, node) > 0) continue;
    asked_in_round_.push_back(node);
    return std::move(node);
  }
  asked_in_round_.clear();
  resume_ns_ = now_ns + (kFirstPauseNs << std::min(rounds_++, kMaxPauseDoublings));
  return std::nullopt;
}

int64_t OwnerSearch::patience_ns() const {
  return std::min(kFirstPatienceNs * (1 + rounds_), kMaxPatienceNs);
}

void OwnerSearch::note_failure(const std::string& node) {
  if (std::ranges::count(tried_, node) == 0) tried_.push_back(node);
}

void OwnerSearch::reset() {
  tried_.clear();
  asked_in_round_.clear();
  rounds_ = 0;
  resume_ns_ = 0;
}

}  // namespace nearstore::forwarding

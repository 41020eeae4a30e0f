// Times Harmonia's placement decision in thread CPU time, so that other processes do not count.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <stdexcept>
#include <vector>

#include "policy/tiering/harmonia/policy.h"

namespace nearstore {
namespace {

constexpr int kRuns = 9;
constexpr int kDecisionsPerRun = 200'000;

double thread_cpu_ns() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) * 1e9 + static_cast<double>(time.tv_nsec);
}

uint64_t scramble(uint64_t number) {
  number = (number + 1) * 0x9e3779b97f4a7c15;
  return (number ^ (number >> 31)) * 0xbf58476d1ce4e5b9;
}

Object object_at(uint64_t index) {
  const uint64_t id = scramble(index) | 1;
  return {id, uint64_t{64} << (id >> 60), 0};
}

// The arithmetic is the same whatever the weights are, so they are random.
void load_weights(TieringPolicy& policy) {
  std::vector<float> parameters = policy.parameters();
  for (size_t index = 0; index < parameters.size(); ++index) {
    parameters[index] = static_cast<float>(scramble(index) >> 40) / 0x1p24F - 0.5F;
  }
  // So many rounds of training that the network decides.
  parameters[0] = 1000;
  if (!policy.load(parameters)) throw std::logic_error("the policy refused its weights");
}

void report(size_t tier_count, uint64_t object_count) {
  const auto policy = make_placement_only(tier_count, 1);
  const std::vector<TierState> tiers(tier_count,
                                     {.capacity_bytes = 1 << 30, .used_bytes = 900 << 20});
  const Situation situation{0, tiers};
  for (uint64_t index = 0; index < object_count; ++index) {
    policy->on_request({object_at(index), true, 1000}, situation);
  }
  load_weights(*policy);

  std::vector<double> means_ns;
  uint64_t turn = 0;
  for (int run = 0; run < kRuns; ++run) {
    const double start_ns = thread_cpu_ns();
    for (int decision = 0; decision < kDecisionsPerRun; ++decision) {
      // Each object depends on the last answer, so that decisions cannot overlap in the processor.
      turn += 1 + policy->place(object_at((scramble(turn) >> 32) % object_count), situation);
    }
    means_ns.push_back((thread_cpu_ns() - start_ns) / kDecisionsPerRun);
  }
  std::ranges::sort(means_ns);
  std::printf("%5zu %9llu %7.0f  %.0f to %.0f\n", tier_count,
              static_cast<unsigned long long>(object_count), means_ns[kRuns / 2], means_ns.front(),
              means_ns.back());
}

}  // namespace
}  // namespace nearstore

int main() try {
  std::puts("One placement decision (lookup, features and inference), in ns of CPU time.");
  std::puts("The paper gives 240 ns for inference alone, with two tiers.\n");
  std::puts("tiers   objects  median  range");
  for (const uint64_t object_count : {1'000, 1'000'000}) {
    for (const size_t tier_count : {2, 3, 4})
      nearstore::report(tier_count, object_count);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

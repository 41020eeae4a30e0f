// Times Harmonia's placement decision in thread CPU time, so that other processes do not count.
#include <algorithm>
#include <cstdio>
#include <ctime>
#include <stdexcept>
#include <vector>

#include "policy/tiering/harmonia/network.h"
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

// The arithmetic is the same whatever the weights are.
std::vector<float> random_weights(size_t count) {
  std::vector<float> weights(count);
  for (size_t index = 0; index < count; ++index) {
    weights[index] = static_cast<float>(scramble(index) >> 40) / 0x1p24F - 0.5F;
  }
  return weights;
}

// Each call's input depends on the last answer, so that calls cannot overlap in the processor.
template <typename Decide>
void report(const char* subject, size_t tier_count, Decide decide) {
  std::vector<double> means_ns;
  uint64_t turn = 0;
  for (int run = 0; run < kRuns; ++run) {
    const double start_ns = thread_cpu_ns();
    for (int decision = 0; decision < kDecisionsPerRun; ++decision)
      turn += 1 + decide(turn);
    means_ns.push_back((thread_cpu_ns() - start_ns) / kDecisionsPerRun);
  }
  std::ranges::sort(means_ns);
  std::printf("%-28s %5zu %7.0f  %.0f to %.0f\n", subject, tier_count, means_ns[kRuns / 2],
              means_ns.front(), means_ns.back());
}

void time_inference(size_t tier_count) {
  harmonia::Network network(tier_count);
  network.set_weights(random_weights(harmonia::Network::weight_count(tier_count)));
  harmonia::Features features{};
  report("inference alone", tier_count, [&](uint64_t turn) {
    features.fill(static_cast<float>(turn % 64) / 16 - 2);
    return network.best(network.values(features));
  });
}

void time_decision(const char* subject, size_t tier_count, uint64_t object_count) {
  const auto policy = make_placement_only(tier_count, 1);
  const std::vector<TierState> tiers(tier_count,
                                     {.capacity_bytes = 1 << 30, .used_bytes = 900 << 20});
  const Situation situation{0, tiers};
  for (uint64_t index = 0; index < object_count; ++index) {
    policy->on_request({object_at(index), true, 1000}, situation);
  }
  std::vector<float> parameters = random_weights(policy->parameters().size());
  // So many rounds of training that the network decides.
  parameters[0] = 1000;
  if (!policy->load(parameters)) throw std::logic_error("the policy refused its weights");
  report(subject, tier_count, [&](uint64_t turn) {
    return policy->place(object_at((scramble(turn) >> 32) * object_count >> 32), situation);
  });
}

}  // namespace
}  // namespace nearstore

int main() try {
  std::puts(
      "In ns of CPU time. A decision is the object's lookup, its features and the inference.");
  std::puts("The paper gives 240 ns for inference alone, with two tiers.\n");
  std::puts("                             tiers  median  range");
  for (const size_t tier_count : {2, 3, 4}) {
    nearstore::time_inference(tier_count);
    nearstore::time_decision("decision, 1,000 objects", tier_count, 1'000);
    nearstore::time_decision("decision, 1,000,000 objects", tier_count, 1'000'000);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

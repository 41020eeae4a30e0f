#include <gtest/gtest.h>
#include <malloc.h>

#include <charconv>
#include <cstdlib>
#include <cstring>
#include <iostream>

#include "power_loss/simulation/run.h"

namespace nearstore::power_loss {
namespace {

constexpr uint64_t kDefaultCrashPoints = 20'000;
// A shorter run may miss a rare kind.
constexpr uint64_t kCrashPointsForEveryKind = 10'000;

std::optional<uint64_t> count_in(const std::string& variable) {
  const char* text = std::getenv(variable.c_str());
  if (text == nullptr) return std::nullopt;
  uint64_t count = 0;
  const char* const end = text + std::strlen(text);
  if (std::from_chars(text, end, count).ptr == end && count > 0) return count;
  throw std::invalid_argument(variable + " is not a whole number above zero: " + text);
}

class PowerLoss : public testing::Test {
 protected:
  // Or each Store's tables would be mapped and faulted in anew, which costs more than a recovery.
  static void SetUpTestSuite() {
    mallopt(M_MMAP_THRESHOLD, 32 * kMiB);
    mallopt(M_TRIM_THRESHOLD, 256 * kMiB);
  }
};

TEST_F(PowerLoss, LosesNothingThatWasPromised) {
  const std::optional<uint64_t> replayed = count_in("NEARSTORE_CRASH_SEED");
  const uint64_t wanted =
      count_in("NEARSTORE_CRASH_POINTS").value_or(replayed ? 1 : kDefaultCrashPoints);
  const uint64_t first_seed = replayed.value_or(1);
  Coverage coverage;
  uint64_t seed = first_seed;
  for (; coverage.crash_points < wanted; ++seed) {
    const std::optional<std::string> failure = run_seed(seed, coverage);
    ASSERT_FALSE(failure) << *failure << "\nTo replay it: NEARSTORE_CRASH_SEED=" << seed
                          << " npm run test:power-loss";
  }
  std::cout << "covered " << seed - first_seed << " seeds\n";
  std::cout << "covered " << coverage.crash_points << " crash points\n";
  for (const std::string_view kind : kCoveredKinds) {
    std::cout << "covered " << coverage.kinds[kind] << " " << kind << "\n";
    EXPECT_TRUE(coverage.kinds[kind] > 0 || wanted < kCrashPointsForEveryKind) << "none " << kind;
  }
  EXPECT_EQ(coverage.kinds.size(), kCoveredKinds.size()) << "a kind is missing from the list";
}

TEST_F(PowerLoss, ASeedReplaysItsRun) {
  for (const uint64_t seed : {1, 2}) {
    Coverage first;
    Coverage second;
    EXPECT_EQ(run_seed(seed, first), run_seed(seed, second));
    EXPECT_EQ(first.kinds, second.kinds);
  }
}

struct Omission {
  const char* name;
  Flush flush;
};

class PowerLossWithout : public PowerLoss, public testing::WithParamInterface<Omission> {};

TEST_P(PowerLossWithout, IsFoundOut) {
  Coverage coverage;
  for (uint64_t seed = 1; coverage.crash_points < 100'000; ++seed) {
    if (!run_seed(seed, coverage, GetParam().flush)) continue;
    EXPECT_EQ(run_seed(seed, coverage), std::nullopt) << "it fails with the flush too";
    return;
  }
  FAIL() << "the simulation passed without this flush";
}

// The kinds that are left matter only after a rare pair of crashes, or with damage besides.
// recovery_test.cc aims at those.
INSTANTIATE_TEST_SUITE_P(AFlush, PowerLossWithout,
                         testing::Values(Omission{"Superblock", Flush::kSuperblock},
                                         Omission{"OpenedHeader", Flush::kOpenedHeader},
                                         Omission{"Records", Flush::kRecords},
                                         Omission{"BulkDrain", Flush::kBulkDrain},
                                         Omission{"Progress", Flush::kProgress},
                                         Omission{"ReleasedHeader", Flush::kReleasedHeader},
                                         Omission{"ListedRelease", Flush::kListedRelease},
                                         Omission{"RecoveredLedger", Flush::kRecoveredLedger},
                                         Omission{"InheritedPool", Flush::kInheritedPool},
                                         Omission{"InheritedHeader", Flush::kInheritedHeader},
                                         Omission{"DroppedHeader", Flush::kDroppedHeader},
                                         Omission{"RecoveredTail", Flush::kRecoveredTail},
                                         Omission{"Tier", Flush::kTier}),
                         [](const auto& each) { return each.param.name; });

}  // namespace
}  // namespace nearstore::power_loss

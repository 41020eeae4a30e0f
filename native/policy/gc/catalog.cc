#include "policy/gc/catalog.h"

#include <stdexcept>
#include <string>

#include "policy/gc/baselines.h"
#include "policy/gc/paced.h"
#include "policy/gc/q_cache.h"
#include "policy/gc/q_table.h"
#include "system/clock.h"

namespace nearstore {
namespace {

// From a grid search on synthetic workloads; docs/internals/gc.md has the method.
constexpr GcTuning kPaced{0.3, 4 * kKiB, 1000 * kNsPerUs};
constexpr GcTuning kQTable{0.05, 4 * kKiB};
constexpr GcTuning kQTableAggressive{0.2, 8 * kKiB};
constexpr GcTuning kQCache{0.1, 64 * kKiB};
constexpr GcTuning kBlocking{0.05};
constexpr GcTuning kLazy{0.05, 16 * kKiB};
constexpr GcTuning kIdleTimer{0.3, 4 * kKiB, 50 * kNsPerUs};

}  // namespace

std::unique_ptr<GcPolicy> make_gc_policy(std::string_view name, uint32_t seed) {
  if (name == "paced") return std::make_unique<PacedPolicy>(kPaced);
  if (name == "q-table") return std::make_unique<QTablePolicy>(kQTable, seed);
  if (name == "q-table-aggressive") return std::make_unique<QTablePolicy>(kQTableAggressive, seed);
  if (name == "q-cache") return std::make_unique<QCachePolicy>(kQCache, seed);
  if (name == "blocking") return std::make_unique<BlockingPolicy>(kBlocking);
  if (name == "lazy") return std::make_unique<LazyPolicy>(kLazy);
  if (name == "idle-timer") return std::make_unique<IdleTimerPolicy>(kIdleTimer);
  if (name == "watermark") return std::make_unique<WatermarkPolicy>();
  throw std::invalid_argument("there is no GC policy named \"" + std::string(name) + "\"");
}

}  // namespace nearstore

#include "policy/tiering/catalog.h"

#include <stdexcept>
#include <string>

#include "policy/tiering/baselines/lru.h"
#include "policy/tiering/baselines/s3_fifo.h"
#include "policy/tiering/fuzzy_td/fuzzy_td.h"
#include "policy/tiering/harmonia/policy.h"
#include "policy/tiering/payback/payback.h"

namespace nearstore {

std::unique_ptr<TieringPolicy> make_tiering_policy(std::string_view name, size_t tier_count,
                                                   uint64_t seed) {
  if (name == "lru") return std::make_unique<LruPolicy>();
  if (name == "size-temperature") return std::make_unique<SizeTemperaturePolicy>(seed);
  if (name == "s3-fifo") return std::make_unique<S3FifoPolicy>();
  if (name == "fuzzy-td") return std::make_unique<FuzzyTdPolicy>(tier_count, seed);
  if (name == "payback") return std::make_unique<PaybackPolicy>(seed);
  if (name == "harmonia") return make_harmonia(tier_count, seed);
  if (name == "placement-only") return make_placement_only(tier_count, seed);
  throw std::invalid_argument("there is no tiering policy named " + std::string(name));
}

}  // namespace nearstore

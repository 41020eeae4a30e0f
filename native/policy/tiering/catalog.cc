#include "policy/tiering/catalog.h"

#include <stdexcept>
#include <string>

#include "policy/tiering/lru.h"

namespace nearstore {

std::unique_ptr<TieringPolicy> make_tiering_policy(std::string_view name, size_t /*tier_count*/,
                                                   uint64_t /*seed*/) {
  if (name == "lru") return std::make_unique<LruPolicy>();
  throw std::invalid_argument("there is no tiering policy named " + std::string(name));
}

}  // namespace nearstore

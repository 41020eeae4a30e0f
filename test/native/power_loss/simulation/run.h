#pragma once

#include <optional>
#include <string>

#include "power_loss/simulation/coverage.h"
#include "power_loss/simulation/machine.h"

namespace nearstore::power_loss {

// Works a real store through one seed's requests and upkeep, and crashes it a few hundred times on
// the way. Returns the first promise that was broken, if any was.
std::optional<std::string> run_seed(uint64_t seed, Coverage& coverage,
                                    std::optional<Flush> omitted = std::nullopt);

}  // namespace nearstore::power_loss

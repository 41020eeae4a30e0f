#pragma once

#include <string>
#include <vector>

#include "media/media.h"

namespace nearstore {

// Where the tiers were at the last start, kept beside the superblock. Only a salvage reads them,
// when the records that name the tiers are lost. A list that is damaged reads as empty.
std::vector<std::string> read_tier_paths(const Media& media);
void write_tier_paths(Media& media, const std::vector<std::string>& paths);

}  // namespace nearstore

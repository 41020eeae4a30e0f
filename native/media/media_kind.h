#pragma once

#include <memory>

#include "media/media.h"
#include "media/pool_file.h"

namespace nearstore {

enum class MediaKind { kAuto, kPmem, kFile, kEmulatedPmem };

// Settles what kAuto means for this file, and throws if it cannot be what was asked for.
MediaKind choose_media(MediaKind wanted, const PoolFile& file);

std::unique_ptr<Media> map_media(MediaKind chosen, PoolFile file);

}  // namespace nearstore

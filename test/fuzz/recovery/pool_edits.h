#pragma once

#include "sample_pool.h"

namespace nearstore {

// What can still be expected of a pool, from the most to the least.
enum class Harm {
  // A checksum shows each edit.
  kEvident,
  // An edit may look like a crash, so the newest writes may be missing.
  kLikeACrash,
  // Checksums were made to fit, so the pool may say anything.
  kForged,
  // It may name a directory of this machine as a tier, and must not be opened.
  kNamesADirectory,
};

// Takes each twelve bytes of a fuzzer's input as an edit of one of the sample's structures.
Harm apply_edits(Media& media, const SamplePool& sample, std::string_view input);

}  // namespace nearstore

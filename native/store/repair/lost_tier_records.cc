#include "store/repair/lost_tier_records.h"

#include <algorithm>

#include "store/metadata/tier_roster.h"
#include "store/tiers/tier_paths.h"

namespace nearstore {
namespace {

bool has_value(Tier& tier, const Stub& stub) {
  try {
    ColdValue(tier, stub).read_chunk(0, [](std::string_view) {});
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

// Which of these ids the stubs of the tier's values carry.
std::optional<uint8_t> identify(Store& store, const TierDirectory& directory,
                                const std::set<uint8_t>& ids) {
  Tier tier({.directory = directory.path(), .salt = directory.header()->salt},
            std::make_unique<TierFile>(directory.open(0)), {});
  std::optional<uint8_t> found;
  for (const Segment& segment : store.pool.segments.all()) {
    if (found || segment.state != Segment::State::kSealed) continue;
    store.pool.segments.walk(segment, [&](const Record& record, Location) {
      const std::optional<Stub> stub = found ? std::nullopt : Stub::of(record);
      if (stub && ids.contains(stub->tier_id) && has_value(tier, *stub)) found = stub->tier_id;
    });
  }
  return found;
}

}  // namespace

FoundTiers find_unrecorded_tiers(Store& store, const std::vector<std::string>& given,
                                 const std::vector<std::string>& gone) {
  FoundTiers found{.lost_ids = TierRoster::unrecorded_ids(store)};
  if (found.lost_ids.empty()) return found;
  std::set<std::string> places(given.begin(), given.end());
  for (const std::string& path : read_tier_paths(store.pool.media))
    places.insert(path);

  bool may_be_elsewhere = places.empty() && gone.empty();
  for (const std::string& path : places) {
    if (std::ranges::count(gone, path) > 0) continue;
    const TierDirectory directory(path, store.pool.superblock, PoolFile::Access::kRead);
    may_be_elsewhere |= !directory.header();
    const auto id = directory.header() ? identify(store, directory, found.lost_ids) : std::nullopt;
    if (!id) continue;
    found.lost_ids.erase(*id);
    found.tiers.push_back({*id, directory.header()->uuid, path});
  }
  if (found.lost_ids.empty() || !may_be_elsewhere) return found;
  std::string tried;
  for (const std::string& path : places)
    tried += (tried.empty() ? ", and it is not in " : " or ") + path;
  throw std::runtime_error("the pool has lost the record of one of its tiers" + tried +
                           ". Name its directory with --find-tier DIR, or with --lost-tier DIR if "
                           "it is gone for good");
}

}  // namespace nearstore

#pragma once

#include <set>

#include "store/metadata/own_keys.h"
#include "store/tiers/tier_directory.h"

namespace nearstore {

struct TierChoice {
  std::string directory;
  // Zero drains it.
  uint64_t capacity_bytes;
};

// Matches the tiers that an operator names with those that the pool knows, by their ids and not
// by their paths. Failures throw std::runtime_error.
class TierRoster {
 public:
  // Locks the directories, and refuses a foreign one, without waiting for recovery.
  TierRoster(Store& store, std::vector<TierChoice> choices,
             PoolFile::Access access = PoolFile::Access::kWrite);

  // After recovery: where the pool's tiers were at its last start.
  static std::vector<TierChoice> last_chosen(Store& store);
  // After recovery: the tiers that stubs name and no record does, which only damage leaves.
  static std::set<uint8_t> unrecorded_ids(Store& store);

  // After recovery, for a salvage: no longer asks for the tiers in these directories, or for
  // the `unrecorded` ones. Gives the ids of both.
  static std::set<uint8_t> give_up(Store& store, const std::vector<std::string>& directories,
                                   std::set<uint8_t> unrecorded);
  static void remember(Store& store, uint8_t id, const TierUuid& uuid,
                       const std::string& directory);
  // Once no key has its value there.
  static void forget(Store& store, uint8_t id);

  // After recovery. Throws, with nothing changed, if the pool has values that are not here.
  // Otherwise it creates new tiers, and opens all.
  void open(OnDamage on_damage = OnDamage::kThrow);
  const std::vector<TierDirectory>& directories() const { return directories_; }
  // The directories in which one copy of the header was damaged.
  std::vector<std::string> with_damaged_header() const;
  // Notes in the pool what `open` did. It may need the collector to be at work.
  void record();

 private:
  struct Known {
    TierUuid uuid;
    std::string directory;
  };

  static std::map<uint8_t, Known> read_known(Store& store, OnDamage on_damage);
  void check_complete(OnDamage on_damage);
  void check_files(OnDamage on_damage);
  std::optional<uint8_t> id_of(const TierDirectory& directory) const;

  Store& store_;
  const std::vector<TierChoice> choices_;
  std::vector<TierDirectory> directories_;
  std::map<uint8_t, Known> known_;
};

}  // namespace nearstore

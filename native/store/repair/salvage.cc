#include "store/repair/salvage.h"

#include <thread>

#include "store/gc/housekeeper.h"
#include "store/metadata/tenant_names.h"
#include "store/metadata/tier_roster.h"
#include "store/recovery/recovery.h"
#include "store/repair/lost_tier_records.h"
#include "store/repair/segment_salvage.h"
#include "store/repair/value_survey.h"

namespace nearstore {
namespace {

// The part that works on keys, once every segment can be read.
class KeySalvage {
 public:
  KeySalvage(Media& media, const SalvageOptions& options, std::vector<std::string>& actions)
      : store_(media, {}), options_(options), actions_(actions) {}

  // Returns how many bits it has mended.
  uint64_t run() {
    const std::vector<std::string> problems =
        recover(store_, {.threads = std::thread::hardware_concurrency(), .is_salvage = true});
    if (!problems.empty()) throw std::runtime_error(problems.front());
    name_accounts(store_);
    // First, since a later step can fail and leave a pool that starts.
    if (was_in_cluster()) while_collecting([&] { drop_replicas(); });
    store_.pool.sequencer.change_superblock([](Superblock& superblock) {
      superblock.is_being_salvaged = 0;
      superblock.opened_at = {};
    });

    const std::set<uint8_t> lost_ids = settle_tiers();
    TierRoster roster(store_, TierRoster::last_chosen(store_));
    roster.open(OnDamage::kSkip);
    for (const std::string& directory : roster.with_damaged_header())
      actions_.push_back("mended a header of the tier in " + directory);
    const std::vector<DamagedValue> damaged =
        find_damaged_values(store_, options_.on_progress, lost_ids);
    if (!damaged.empty()) clear_tiers(roster);
    while_collecting([&] {
      delete_values(damaged);
      for (const uint8_t id : lost_ids)
        TierRoster::forget(store_, id);
      name_nameless_tenants();
    });
    store_.logs.checkpoint_all();
    // Mended bits are not persisted by themselves.
    store_.pool.media.persist(0, store_.pool.media.size_bytes());
    return store_.pool.segments.bit_corrector().count();
  }

 private:
  // A full pool has to make room even for a delete.
  void while_collecting(const std::function<void()>& write) {
    const Housekeeper housekeeper(store_, make_gc_policy(store_.options.gc_policy));
    write();
  }

  // Returns the ids of those that are given up.
  std::set<uint8_t> settle_tiers() {
    FoundTiers found = find_unrecorded_tiers(store_, options_.found_tiers, options_.lost_tiers);
    for (const FoundTiers::Found& tier : found.tiers) {
      while_collecting([&] { TierRoster::remember(store_, tier.id, tier.uuid, tier.directory); });
      actions_.push_back("found the tier in " + tier.directory + ", whose record was lost");
    }
    return TierRoster::give_up(store_, options_.lost_tiers, std::move(found.lost_ids));
  }

  // Or a value that moves there later could not be written.
  void clear_tiers(const TierRoster& roster) {
    for (const TierDirectory& directory : roster.directories()) {
      PoolFile file = directory.open(0);
      const std::vector<ByteRange> bad_blocks = DeviceReport::after_reading(file).bad_blocks;
      clear_bad_blocks(file, bad_blocks);
      for (const ByteRange& range : bad_blocks)
        actions_.push_back("wrote zeros where " + describe_unreadable(range) + " of " +
                           file.path());
    }
  }

  void delete_values(const std::vector<DamagedValue>& damaged) {
    for (const DamagedValue& value : damaged) {
      retry_while_full([&] { write_key(store_, *value.keyspace, value.key, std::nullopt); });
      actions_.push_back("deleted " + describe_key(value) + ", which was damaged " + value.place);
    }
  }

  void name_nameless_tenants() {
    for (const uint32_t id : find_nameless_tenants(store_)) {
      const std::string name = "salvaged-" + std::to_string(id);
      retry_while_full([&] { write_tenant_name(store_, name, id); });
      actions_.push_back("gave the keys of a tenant whose name was lost to the tenant " + name);
    }
  }

  bool was_in_cluster() const { return store_.replicas.cluster_id() != HashSeed{}; }

  // Whatever was found: a replica that lacks a change looks sound, and Kafka has them all.
  void drop_replicas() {
    retry_while_full([&] { options_.forget_replicas(store_); });
    actions_.emplace_back("dropped this node's replicas, which it builds again from Kafka");
  }

  Store store_;
  const SalvageOptions& options_;
  std::vector<std::string>& actions_;
};

void describe(const SegmentLosses& losses, std::vector<std::string>& actions) {
  const std::string consequence =
      "a key that was last written or deleted there has its older value, or none";
  for (const Gap& gap : losses.gaps) {
    actions.push_back("gave up the records in " + std::to_string(gap.size_bytes) +
                      " bytes at byte " + std::to_string(gap.start) + "; " + consequence);
  }
  for (const Location start : losses.misplaced) {
    actions.push_back("accepted that some records of the segment at byte " + std::to_string(start) +
                      " were overwritten by others; " + consequence);
  }
  if (losses.rebuilt_header_count > 0)
    actions.push_back("rebuilt headers of segments: " +
                      std::to_string(losses.rebuilt_header_count));
  if (losses.was_ledger_damaged) {
    actions.push_back(
        "rebuilt the ledger from the segments' headers. If a segment has lost its header too, " +
        consequence);
  }
}

}  // namespace

std::vector<std::string> salvage_pool(Media& media, const SalvageOptions& options) {
  std::vector<std::string> actions = options.file_actions;
  Pool pool(media);
  describe(salvage_segments(pool), actions);
  try {
    const uint64_t count =
        pool.segments.bit_corrector().count() + KeySalvage(media, options, actions).run();
    if (count > 0)
      actions.push_back("mended flipped bits in headers and keys: " + std::to_string(count));
  } catch (const std::runtime_error& error) {
    if (actions.empty()) throw;
    actions.push_back(std::string("could not go on: ") + error.what());
  }
  return actions;
}

}  // namespace nearstore

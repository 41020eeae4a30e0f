#include "store/repair/salvage.h"

#include <thread>

#include "store/housekeeper.h"
#include "store/recovery.h"
#include "store/repair/segment_salvage.h"
#include "store/repair/value_survey.h"
#include "store/tenant_names.h"
#include "store/tiers/tier_roster.h"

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
        recover(store_, {.threads = std::thread::hardware_concurrency()});
    if (!problems.empty()) throw std::runtime_error(problems.front());
    name_accounts(store_);
    // First, since a later step can fail and leave a pool that starts.
    if (was_in_cluster()) while_collecting([&] { drop_replicas(); });

    const std::set<uint8_t> lost_ids = TierRoster::give_up(store_, options_.lost_tiers);
    TierRoster roster(store_, TierRoster::last_chosen(store_));
    roster.open(OnDamage::kSkip);
    for (const std::string& directory : roster.with_damaged_header())
      actions_.push_back("mended a header of the tier in " + directory);
    const std::vector<DamagedValue> damaged =
        find_damaged_values(store_, options_.on_progress, lost_ids);
    while_collecting([&] {
      delete_values(damaged);
      for (const uint8_t id : lost_ids)
        TierRoster::forget(store_, id);
      name_nameless_tenants();
    });
    store_.logs.checkpoint_all();
    // Mended bits are not persisted by themselves.
    store_.pool.media.persist(0, store_.pool.media.size_bytes());
    return store_.pool.segments.mender().count();
  }

 private:
  // A full pool has to make room even for a delete.
  void while_collecting(const std::function<void()>& write) {
    const Housekeeper housekeeper(store_, make_gc_policy(store_.options.gc_policy));
    write();
  }

  void delete_values(const std::vector<DamagedValue>& damaged) {
    for (const DamagedValue& value : damaged) {
      with_patience([&] { write_key(store_, *value.keyspace, value.key, std::nullopt); });
      actions_.push_back("deleted " + describe_key(value) + ", which was damaged " + value.place);
    }
  }

  void name_nameless_tenants() {
    for (const uint32_t id : find_nameless_tenants(store_)) {
      const std::string name = "salvaged-" + std::to_string(id);
      with_patience([&] { write_tenant_name(store_, name, id); });
      actions_.push_back("gave the keys of a tenant whose name was lost to the tenant " + name);
    }
  }

  bool was_in_cluster() const { return store_.replicas.cluster_id() != HashSeed{}; }

  // Whatever was found: a replica that lacks a change looks sound, and Kafka has them all.
  void drop_replicas() {
    with_patience([&] { options_.forget_replicas(store_); });
    actions_.emplace_back("dropped this node's replicas, which it builds again from Kafka");
  }

  Store store_;
  const SalvageOptions& options_;
  std::vector<std::string>& actions_;
};

}  // namespace

std::vector<std::string> salvage_pool(Media& media, const SalvageOptions& options) {
  std::vector<std::string> actions = options.file_actions;
  Pool pool(media);
  for (const Gap& gap : salvage_segments(pool)) {
    actions.push_back(
        "gave up the records in " + std::to_string(gap.size_bytes) + " bytes at byte " +
        std::to_string(gap.start) +
        "; a key that was last written or deleted there has its older value, or none");
  }
  try {
    const uint64_t count =
        pool.segments.mender().count() + KeySalvage(media, options, actions).run();
    if (count > 0)
      actions.push_back("mended flipped bits in headers and keys: " + std::to_string(count));
  } catch (const std::runtime_error& error) {
    if (actions.empty()) throw;
    actions.push_back(std::string("could not go on: ") + error.what());
  }
  return actions;
}

}  // namespace nearstore

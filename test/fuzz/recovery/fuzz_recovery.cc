// A damaged or forged pool is checked, started, salvaged and started again. Each step works or
// gives a std::runtime_error, which the commands show as it is. Anything else ends the process.
#include <algorithm>

#include "../verify.h"
#include "pool_edits.h"
#include "store/metadata/tenant_names.h"
#include "store/repair/salvage.h"
#include "store/transaction/key_scan.h"

namespace nearstore {
namespace {

// A value's length may be forged, and one that claims more than this is read no further.
constexpr uint64_t kMaxReadBytes = kMiB;

bool succeeds(const std::function<void()>& step) {
  try {
    step();
    return true;
  } catch (const std::runtime_error& error) {
    last_refusal = error.what();
    return false;
  }
}

void read_keyspace(TieredStore& store, Keyspace& keyspace) {
  const ScanRequest everything{.max_matches = UINT64_MAX,
                               .max_examined = UINT64_MAX,
                               .matches = [](std::string_view) { return true; }};
  std::vector<std::string> keys;
  store.commit([&](Transaction& reader) { keys = scan_keys(reader, keyspace, everything).keys; });
  for (const std::string& key : keys) {
    succeeds([&] {
      store.commit([&](Transaction& reader) {
        const std::optional<Entry> entry = reader.find(keyspace, key);
        verify(entry.has_value(), "a listed key is found");
        const Value value = reader.value_of(*entry);
        verify(value.size_bytes() <= kMaxValueBytes, "a value is within the limit");
        value.read(0, std::min(value.size_bytes(), kMaxReadBytes), [](std::string_view) {});
      });
    });
  }
}

void verify_values(TieredStore& store, const SamplePool& sample, Harm harm) {
  for (const auto& [key, versions] : sample.versions) {
    std::optional<std::string> value;
    if (!succeeds([&] { value = store.get(key); }) || harm == Harm::kForged) continue;
    verify(!value || std::ranges::count(versions, value) > 0, "a value is one that was written");
    verify(harm != Harm::kEvident || value == versions.back(), "a value is the newest");
  }
}

// False if the store refuses to start.
bool start_and_use(Media& media, const SamplePool& sample, Harm harm) {
  std::array disks = sample.disks;
  std::optional<TieredStore> store;
  const bool has_started = succeeds([&] {
    store.emplace(media, disks);
    for (const auto& [name, id] : read_tenant_names(store->store))
      store->store.accounts.replicas_of(store->store.accounts.of(id));
  });
  if (!has_started) return false;
  for (Account* account : store->store.accounts.all()) {
    for (Keyspace& keyspace : account->keyspaces) {
      if (keyspace.key_count > 0) read_keyspace(*store, keyspace);
    }
  }
  verify_values(*store, sample, harm);
  const bool is_written = succeeds([&] {
    store->put("new", "value");
    for (int count = 0; count < 3; ++count)
      store->collect_segment();
  });
  // A forged size of segments can leave no room.
  verify(is_written || harm == Harm::kForged, "a store that has started takes a write");
  verify(!is_written || store->get("new") == "value", "a new write is read back");
  verify_values(*store, sample, harm);
  return true;
}

void recover_edited(std::string_view input) {
  static const SamplePool sample;
  SparseMedia media(sample);
  const Harm harm = apply_edits(media, sample, input);
  if (harm == Harm::kNamesADirectory) return;

  const auto ignore = [](auto&&) {};
  CheckReport report;
  const bool is_pool = succeeds([&] { report = check_pool(media, ignore); });
  // The sample's tier is in memory, and so has no record with a directory.
  std::erase_if(report.problems, [](const std::string& problem) {
    return problem.starts_with("the pool has lost the record of a tier");
  });
  const bool has_started = start_and_use(media, sample, harm);
  if (is_pool && report.problems.empty()) {
    verify(has_started, "a pool that passes the check starts");
    return;
  }
  const auto salvages = [&](const std::vector<std::string>& lost_tiers) {
    const SalvageOptions options{
        .lost_tiers = lost_tiers, .forget_replicas = ignore, .on_progress = ignore};
    return succeeds([&] { salvage_pool(media, options); });
  };
  const bool is_salvaged = salvages({"memory"}) || salvages({});
  const bool has_restarted = start_and_use(media, sample, std::max(harm, Harm::kLikeACrash));
  verify(!is_pool || (is_salvaged && has_restarted), "a salvaged pool starts");
}

}  // namespace
}  // namespace nearstore

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size_bytes) {
  nearstore::recover_edited({reinterpret_cast<const char*>(data), size_bytes});
  return 0;
}

#include "store/metadata/tier_roster.h"

#include <algorithm>

#include "store/metadata/own_keys.h"
#include "store/tiers/tier_paths.h"

namespace nearstore {
namespace {

void write_entry(Store& store, uint8_t id, std::optional<std::string_view> value) {
  retry_while_full(
      [&] { write_own_key(store, std::string(kTierKeyPrefix) + std::to_string(id), value); });
}

std::string describe_absence(const std::string& directory, bool is_named, uint64_t value_count) {
  const std::string name = "the tier that was in " + directory;
  const std::string values = std::to_string(value_count) + " values";
  if (!is_named) {
    return name + " holds " + values +
           ", and no --tier names it. To remove it, first drain it with --tier " + directory + ":0";
  }
  if (value_count > 0)
    return name + " is missing, with " + values +
           ". Is its volume mounted? If it is gone for good, see \"nearstore check --help\"";
  return name +
         " is missing. Is its volume mounted? It held no values: to make a new one there, start "
         "once without it";
}

}  // namespace

TierRoster::TierRoster(Store& store, std::vector<TierChoice> choices, PoolFile::Access access)
    : store_(store), choices_(std::move(choices)) {
  if (choices_.size() >= kMaxTiers) throw std::runtime_error("a pool has at most three tiers");
  for (const TierChoice& choice : choices_)
    directories_.emplace_back(choice.directory, store.pool.superblock, access);
}

std::map<uint8_t, TierRoster::Known> TierRoster::read_known(Store& store, OnDamage on_damage) {
  std::map<uint8_t, Known> known;
  for (const auto& [id, value] : read_own_keys(store, kTierKeyPrefix, on_damage)) {
    known[std::stoi(id)] = {from_bytes<TierUuid>(value), value.substr(sizeof(TierUuid))};
  }
  return known;
}

std::vector<TierChoice> TierRoster::last_chosen(Store& store) {
  std::vector<TierChoice> choices;
  for (const auto& [id, known] : read_known(store, OnDamage::kSkip)) {
    if (store.tiers.recovered.contains(id)) choices.push_back({known.directory, 0});
  }
  return choices;
}

std::set<uint8_t> TierRoster::unrecorded_ids(Store& store) {
  const std::map<uint8_t, Known> known = read_known(store, OnDamage::kSkip);
  std::set<uint8_t> ids;
  for (const auto& [id, contents] : store.tiers.recovered) {
    if (!known.contains(id)) ids.insert(id);
  }
  return ids;
}

std::set<uint8_t> TierRoster::give_up(Store& store, const std::vector<std::string>& directories,
                                      std::set<uint8_t> unrecorded) {
  const std::map<uint8_t, Known> known = read_known(store, OnDamage::kSkip);
  const bool has_unrecorded = !unrecorded.empty();
  std::set<uint8_t> ids = std::move(unrecorded);
  for (const std::string& directory : directories) {
    const auto is_there = [&](const auto& each) { return each.second.directory == directory; };
    const auto found = std::ranges::find_if(known, is_there);
    if (found != known.end()) {
      ids.insert(found->first);
    } else if (!has_unrecorded) {
      throw std::runtime_error("the pool has no tier in " + directory);
    }
  }
  for (const uint8_t id : ids)
    store.tiers.recovered.erase(id);
  return ids;
}

void TierRoster::remember(Store& store, uint8_t id, const TierUuid& uuid,
                          const std::string& directory) {
  write_entry(store, id, std::string(bytes_of(uuid)) + directory);
}

void TierRoster::forget(Store& store, uint8_t id) { write_entry(store, id, std::nullopt); }

std::optional<uint8_t> TierRoster::id_of(const TierDirectory& directory) const {
  for (const auto& [id, known] : known_) {
    if (directory.header() && directory.header()->uuid == known.uuid) return id;
  }
  return std::nullopt;
}

void TierRoster::check_complete(OnDamage on_damage) {
  known_ = read_known(store_, on_damage);
  if (const std::set<uint8_t> ids = unrecorded_ids(store_); !ids.empty()) {
    throw std::runtime_error("the pool has lost the record of a tier that holds " +
                             std::to_string(store_.tiers.recovered[*ids.begin()].value_count) +
                             " values. \"nearstore check --salvage\" looks for that tier");
  }
  for (const auto& [id, known] : known_) {
    const auto is_it = [&, id = id](const TierDirectory& each) { return id_of(each) == id; };
    const auto count = std::ranges::count_if(directories_, is_it);
    const std::string name = "the tier that was in " + known.directory;
    if (count > 1) throw std::runtime_error(name + " is given twice: one directory is a copy");
    if (count == 1) continue;

    const bool is_named = std::ranges::count(choices_, known.directory, &TierChoice::directory) > 0;
    const auto contents = store_.tiers.recovered.find(id);
    const bool has_values = contents != store_.tiers.recovered.end();
    if (!is_named && !has_values) continue;
    throw std::runtime_error(
        describe_absence(known.directory, is_named, has_values ? contents->second.value_count : 0));
  }
}

void TierRoster::check_files(OnDamage on_damage) {
  for (size_t at = 0; at < choices_.size(); ++at) {
    const TierDirectory& directory = directories_[at];
    if (!directory.header() && choices_[at].capacity_bytes == 0) {
      throw std::runtime_error("there is no tier to drain in " + directory.path());
    }
    const std::optional<uint8_t> id = id_of(directory);
    if (!id) continue;
    uint64_t end_offset = 0;
    for (const TierExtent& extent : store_.tiers.recovered[*id].extents)
      end_offset = std::max<uint64_t>(end_offset, extent.offset + extent.size_bytes);
    PoolFile file = directory.open(0);
    if (end_offset <= file.size_bytes()) continue;
    if (on_damage != OnDamage::kSkip || !file.is_writable()) {
      throw std::runtime_error(
          "the tier in " + directory.path() +
          " is cut short: the pool has values past the end of its file. If it is a copy, copy it "
          "again; otherwise \"nearstore check --salvage\" deletes their keys");
    }
    // The values that were cut off now fail their checksums, like any other damaged ones.
    const uint64_t units = (end_offset + TierExtent::kUnitBytes - 1) / TierExtent::kUnitBytes;
    file.allocate(units * TierExtent::kUnitBytes, "tier");
  }
}

void TierRoster::open(OnDamage on_damage) {
  check_complete(on_damage);
  check_files(on_damage);
  uint8_t new_id = 0;
  for (size_t at = 0; at < choices_.size(); ++at) {
    TierDirectory& directory = directories_[at];
    const uint64_t capacity_bytes = choices_[at].capacity_bytes;
    if (!directory.header()) directory.create();
    directory.mend_header();
    // One of this pool that it does not know was removed, or a crash came before it was noted.
    std::optional<uint8_t> id = id_of(directory);
    while (!id) {
      if (!known_.contains(++new_id)) id = new_id;
    }
    Tier::Contents& contents = store_.tiers.recovered[*id];
    PoolFile file = directory.open(capacity_bytes);
    const uint64_t end_offset = file.size_bytes() / TierExtent::kUnitBytes * TierExtent::kUnitBytes;
    const Tier::Settings settings{*id,
                                  static_cast<TierIndex>(at + 1),
                                  directory.path(),
                                  directory.header()->salt,
                                  capacity_bytes,
                                  end_offset};
    store_.tiers.add(std::make_unique<Tier>(settings, std::make_unique<TierFile>(std::move(file)),
                                            std::move(contents)));
  }
  store_.tiers.recovered.clear();
}

std::vector<std::string> TierRoster::with_damaged_header() const {
  std::vector<std::string> paths;
  for (const TierDirectory& directory : directories_) {
    if (directory.had_damaged_header()) paths.push_back(directory.path());
  }
  return paths;
}

void TierRoster::record() {
  for (const auto& [id, known] : known_) {
    if (store_.tiers.find(id) == nullptr) forget(store_, id);
  }
  for (const auto& tier : store_.tiers.slower()) {
    const Tier::Settings& settings = tier->settings;
    const auto known = known_.find(settings.id);
    if (known != known_.end() && known->second.directory == settings.directory) continue;
    remember(store_, settings.id, directories_[settings.index - 1].header()->uuid,
             settings.directory);
  }
  std::vector<std::string> paths(directories_.size());
  std::ranges::transform(directories_, paths.begin(), &TierDirectory::path);
  write_tier_paths(store_.pool.media, paths);
}

}  // namespace nearstore

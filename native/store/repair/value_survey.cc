#include "store/repair/value_survey.h"

#include "store/format/manifest.h"
#include "store/metadata/tenant_names.h"

namespace nearstore {
namespace {

std::string in_quotes(std::string_view bytes) {
  constexpr size_t kMaxShownBytes = 200;
  constexpr std::string_view kHexDigits = "0123456789abcdef";
  std::string text = "\"";
  for (const unsigned char byte : bytes.substr(0, kMaxShownBytes)) {
    if (byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\') {
      text += static_cast<char>(byte);
    } else {
      text += {'\\', 'x', kHexDigits[byte / 16], kHexDigits[byte % 16]};
    }
  }
  return text + (bytes.size() > kMaxShownBytes ? "\"..." : "\"");
}

bool has_readable_value(const Record& record) {
  const bool is_own_put = record.header().tenant_id == kStoreTenantId && record.is_put();
  if (is_own_put && !is_sound_own_record(record)) return false;
  if (record.kind() == RecordKind::kManifest) return Manifest::of(record).has_value();
  if (record.kind() == RecordKind::kStub) return Stub::of(record).has_value();
  return record.has_intact_value();
}

class ValueSurvey {
 public:
  ValueSurvey(Store& store, const std::set<uint8_t>& lost_tier_ids)
      : store_(store), lost_tier_ids_(lost_tier_ids) {}

  std::vector<DamagedValue> run(const OnProgress& on_progress) {
    const SegmentTable& segments = store_.pool.segments;
    for (const Segment& segment : segments.all()) {
      on_progress(static_cast<double>(segments.index_of(segment)) / segments.all().size());
      if (segment.state != Segment::State::kSealed) continue;
      segments.walk(segment, [&](const Record& record, Location at) { check_record(record, at); });
    }
    for (const Location location : manifests_)
      check_blobs(*segments.record_at(location));
    on_progress(1);
    return std::move(found_);
  }

 private:
  void check_record(const Record& record, Location location) {
    if (record.kind() == RecordKind::kChunk) {
      const BlobRef blob = store_.blobs.find(record.header().sequence);
      const bool is_live = blob && blob->has_chunk_at(record, location);
      if (is_live && !record.has_intact_value()) blob->mark_damaged();
      return;
    }
    const HashedKey key = store_.accounts.keyspace_of(record.header()).hash(record.key());
    if (key.shard->table.find_location(key.hash, location) == nullptr) return;
    if (!has_readable_value(record)) {
      add(record, "in the record at byte " + std::to_string(location));
    } else if (record.kind() == RecordKind::kManifest) {
      manifests_.push_back(location);
    } else {
      check_cold_value(record);
    }
  }

  void check_cold_value(const Record& record) {
    const std::optional<Stub> stub = Stub::of(record);
    if (stub && lost_tier_ids_.contains(stub->tier_id)) return add(record, "with its whole tier");
    const Tier* tier = stub ? store_.tiers.find(stub->tier_id) : nullptr;
    if (tier == nullptr) return;
    try {
      const Value value{.cold = store_.tiers.open(record)};
      value.read(0, value.size_bytes(), [](std::string_view) {});
    } catch (const Refusal&) {
      add(record, "on the tier in " + tier->settings.directory);
    }
  }

  void check_blobs(const Record& manifest) {
    if (std::ranges::any_of(blobs_of(manifest, store_.blobs), &Blob::is_damaged)) {
      add(manifest, "in one of its chunks");
    }
  }

  void add(const Record& record, std::string place) {
    found_.push_back({&store_.accounts.keyspace_of(record.header()), std::string(record.key()),
                      std::move(place)});
  }

  Store& store_;
  const std::set<uint8_t>& lost_tier_ids_;
  std::vector<Location> manifests_;
  std::vector<DamagedValue> found_;
};

}  // namespace

std::vector<DamagedValue> find_damaged_values(Store& store, const OnProgress& on_progress,
                                              const std::set<uint8_t>& lost_tier_ids) {
  return ValueSurvey(store, lost_tier_ids).run(on_progress);
}

std::vector<uint32_t> find_nameless_tenants(Store& store) {
  std::vector<uint32_t> ids;
  for (const Account* account : store.accounts.all()) {
    const bool needs_name = account->tenant_id > kDefaultTenantId && !account->is_replica();
    if (needs_name && account->tenant_name.empty() && account->keys.used() > 0) {
      ids.push_back(account->tenant_id);
    }
  }
  return ids;
}

void name_accounts(Store& store) {
  std::map<std::string, uint32_t> ids = read_tenant_names(store, OnDamage::kSkip);
  ids["default"] = kDefaultTenantId;
  for (const auto& [name, id] : ids) {
    Account& account = store.accounts.of(id);
    account.tenant_name = name;
    if (Keyspace* replicas = store.accounts.find_replicas_of(account)) {
      replicas->account.tenant_name = name;
    }
  }
}

std::string describe_key(const DamagedValue& value) {
  const Keyspace& keyspace = *value.keyspace;
  const Account& account = keyspace.account;
  if (account.tenant_id == kStoreTenantId) return "the store's own key " + in_quotes(value.key);
  const std::string tenant = account.tenant_name.empty()
                                 ? "id " + std::to_string(account.tenant_id % kFirstReplicaId)
                                 : in_quotes(account.tenant_name);
  const char* scope = keyspace.scope == Scope::kNode ? "node scope" : "shared scope";
  return "key " + in_quotes(value.key) + " (tenant " + tenant + ", " +
         (account.is_replica() ? "a replica of the shared scope" : scope) + ")";
}

}  // namespace nearstore

#include "store/check.h"

#include <thread>

#include "store/manifest.h"
#include "store/recovery.h"
#include "store/tiers/tier_roster.h"

namespace nearstore {
namespace {

constexpr size_t kMaxProblems = 1000;

std::string describe_key(const Record& record) {
  constexpr size_t kMaxShownBytes = 200;
  constexpr std::string_view kHexDigits = "0123456789abcdef";
  std::string text = "key \"";
  for (const unsigned char byte : record.key().substr(0, kMaxShownBytes)) {
    if (byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\') {
      text += static_cast<char>(byte);
    } else {
      text += {'\\', 'x', kHexDigits[byte / 16], kHexDigits[byte % 16]};
    }
  }
  const uint32_t id = record.header().tenant_id;
  text += "\" (tenant id " + std::to_string(id % kFirstReplicaId);
  if (id >= kFirstReplicaId) return text + ", a replica of the shared scope)";
  return text + (record.header().scope == Scope::kNode ? ", node scope)" : ", shared scope)");
}

class Checker {
 public:
  explicit Checker(Media& media) : store_(media, {}) {}

  CheckReport run(const std::function<void(double)>& on_progress) {
    report_.problems =
        recover(store_, {.threads = std::thread::hardware_concurrency(), .writes = false});
    const bool has_sound_index = report_.problems.empty();
    for (const uint64_t offset : kSuperblockOffsets) {
      if (from_bytes<Superblock>(store_.pool.media.data() + offset).is_intact()) continue;
      add("the pool's header at byte " + std::to_string(offset) +
          " is damaged; the next start mends it from its copy");
    }
    if (has_sound_index) open_tiers();
    const SegmentTable& segments = store_.pool.segments;
    for (const Segment& segment : segments.all()) {
      on_progress(static_cast<double>(segments.index_of(segment)) / segments.all().size());
      if (segment.state != Segment::State::kSealed) continue;
      segments.walk(segment, [&](const Record& record, Location at) { check_record(record, at); });
    }
    for (const Location location : manifests_)
      check_blobs(*segments.record_at(location));
    on_progress(1);
    report_.keys = store_.accounts.key_count();
    report_.used_bytes = store_.accounts.used_bytes();
    return std::move(report_);
  }

 private:
  void open_tiers() {
    try {
      roster_.emplace(store_, TierRoster::last_chosen(store_), PoolFile::Access::kRead);
      roster_->open();
    } catch (const std::runtime_error& error) {
      add(error.what());
    }
  }

  void check_cold_value(const Record& record) {
    const std::optional<Stub> stub = Stub::of(record);
    const Tier* tier = stub ? store_.tiers.find(stub->tier_id) : nullptr;
    if (tier == nullptr) return;
    try {
      const Value value{.cold = store_.tiers.open(record)};
      value.read(0, value.size_bytes(), [](std::string_view) {});
    } catch (const Refusal&) {
      add("the value of " + describe_key(record) + " is damaged, on the tier in " +
          tier->settings.directory);
    }
  }

  void check_record(const Record& record, Location location) {
    if (record.kind() == RecordKind::kChunk) {
      const BlobRef blob = store_.blobs.find(record.header().sequence);
      const bool is_live = blob && blob->has_chunk_at(record, location);
      if (is_live && !record.has_intact_value()) blob->mark_damaged();
      return;
    }
    const HashedKey key = store_.accounts.keyspace_of(record.header()).hash(record.key());
    if (key.shard->table.find_location(key.hash, location) == nullptr) return;
    if (!record.has_intact_value()) {
      add("the value of " + describe_key(record) + " is damaged, in the record at byte " +
          std::to_string(location));
    } else if (record.kind() == RecordKind::kManifest) {
      manifests_.push_back(location);
    } else {
      check_cold_value(record);
    }
  }

  void check_blobs(const Record& manifest) {
    for (const BlobRef& blob : Manifest::blobs_of(manifest, store_.blobs)) {
      if (!blob->is_damaged()) continue;
      return add("a chunk of the value of " + describe_key(manifest) + " is damaged or missing");
    }
  }

  void add(std::string problem) {
    if (report_.problems.size() < kMaxProblems) report_.problems.push_back(std::move(problem));
  }

  Store store_;
  std::optional<TierRoster> roster_;
  CheckReport report_;
  std::vector<Location> manifests_;
};

}  // namespace

CheckReport check_pool(Media& media, const std::function<void(double)>& on_progress) {
  return Checker(media).run(on_progress);
}

}  // namespace nearstore

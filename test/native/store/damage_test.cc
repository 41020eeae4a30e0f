#include <gtest/gtest.h>

#include <map>

#include "fixtures/memory_media.h"
#include "fixtures/stepped_store.h"
#include "store/metadata/tenant_names.h"
#include "store/repair/salvage.h"
#include "store/transaction/key_scan.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

using Readings = std::map<std::string, std::string>;

constexpr std::string_view kRefused = "(IOERR)";
constexpr std::string_view kAbsent = "(none)";

class DamageableMedia final : public MemoryMedia {
 public:
  DamageableMedia() : MemoryMedia(Device::kPmem) {}

  void flip(uint64_t bit) { bytes_[bit / 8] = static_cast<char>(bytes_[bit / 8] ^ 1 << bit % 8); }
  void smear(uint64_t offset, uint64_t size_bytes) {
    std::fill_n(&bytes_[offset], size_bytes, '\x5c');
  }
  uint64_t offset_of(std::string_view text) const {
    return std::string_view(data(), size_bytes()).find(text);
  }
  std::string copy(uint64_t offset, uint64_t size_bytes) const {
    return {data() + offset, size_bytes};
  }
};

// A store with every kind of record, each of which hides an older one. It was killed, not stopped,
// so its last writes are as little vouched for as acknowledged writes can be.
class Damage : public testing::Test {
 protected:
  Damage() {
    SteppedStore store(media_);
    store.put("flushed", "old");
    store.commit([&](Transaction& transaction) { transaction.flush(store.keys); });
    for (const auto& [key, value] : expected_) {
      if (key != "flushed") store.put(key, "old");
    }
    tenant_id_ = add_tenant_name(store.store, "shop");
    store.commit([&](Transaction& transaction) {
      Keyspace& keys = store.store.accounts.of(tenant_id_).keyspace(Scope::kNode);
      transaction.put(keys, "cart", {{}, "full"}, 0);
    });
    store.remove("deleted");
    store.put("large", expected_.at("large"));
    store.put("plain", expected_.at("plain"), kUnlimited);
    store.commit([&](Transaction& transaction) {
      for (const auto* key : {"pair-1", "pair-2"})
        transaction.put(store.keys, key, {{}, expected_.at(key)}, 0);
    });
    for (const Segment& segment : store.store.pool.segments.all()) {
      if (segment.state == Segment::State::kFree) continue;
      segments_.emplace_back(segment.start, segment.header.progress.verified_bytes);
    }
  }

  static std::string reading_of(SteppedStore& store, const std::string& key) {
    try {
      return store.get(key).value_or(std::string(kAbsent));
    } catch (const Refusal& refusal) {
      if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
      return std::string(kRefused);
    }
  }

  // Those that are not as they were written.
  Readings differences(SteppedStore& store) const {
    Readings found;
    for (const auto& [key, value] : expected_) {
      const std::string reading = reading_of(store, key);
      if (reading != value) found[key] = reading.substr(0, 20);
    }
    return found;
  }

  Readings differences_after_start() {
    SteppedStore store(media_);
    return differences(store);
  }

  // What a flip there should come to: a refusal of the key whose value it is in, and else nothing.
  Readings expected_at(const SegmentTable& segments, uint64_t offset) const {
    Readings refused;
    if (offset < kFirstSegmentOffset) return refused;
    segments.walk(segments.containing(offset), [&](const Record& record, Location) {
      const std::string_view value = record.unchecked_value();
      const char* byte = media_.data() + offset;
      if (byte < value.begin() || byte >= value.end() || value == "old") return;
      const std::string key(record.kind() == RecordKind::kChunk ? "large" : record.key());
      if (expected_.contains(key)) refused[key] = kRefused;
    });
    return refused;
  }

  // One of each byte that is in use, but only some of the large value's, and all of a segment's
  // word.
  std::vector<uint64_t> bits_to_flip() const {
    std::vector<uint64_t> bits;
    for (const auto& [start, size_bytes] : segments_) {
      for (uint64_t bit = 0; bit < 64; ++bit)
        bits.push_back(8 * start + bit);
      for (uint64_t at = start + 8; at < start + size_bytes; ++at) {
        if (media_.data()[at] != 'L' || at % 9973 == 0) bits.push_back(8 * at + at % 7);
      }
    }
    return bits;
  }

  std::vector<std::string> problems() {
    return check_pool(media_, [](double) {}).problems;
  }
  std::vector<std::string> salvage() {
    return salvage_pool(media_, {.forget_replicas = [](Store&) {}, .on_progress = [](double) {}});
  }

  const Readings expected_ = {
      {"flushed", std::string(kAbsent)},
      {"deleted", std::string(kAbsent)},
      {"large", std::string(kChunkBytes + 99, 'L')},
      {"plain", "a plain value"},
      {"pair-1", "the first of two"},
      {"pair-2", "the second of two"},
  };
  DamageableMedia media_;
  uint32_t tenant_id_ = 0;
  std::vector<std::pair<Location, uint64_t>> segments_;
};

TEST_F(Damage, AFlippedBitCostsAStoppedStoreOneValueAtMost) {
  std::vector<uint64_t> bits = bits_to_flip();
  for (uint64_t at = 0; at < sizeof(Superblock); at += 4)
    bits.push_back(8 * (kSuperblockOffsets[at / 4 % 2] + at));
  // In a free segment.
  bits.push_back(8 * (kFirstSegmentOffset + 10 * kMiB) + 24);
  Store intact(media_, {});
  ASSERT_TRUE(recover(intact, {.writes = false}).empty());
  auto written = segments_;
  written.emplace_back(0, 2 * 4 * kKiB);

  size_t refusals = 0;
  for (const uint64_t bit : bits) {
    const Readings expected = expected_at(intact.pool.segments, bit / 8);
    std::vector<std::string> originals;
    originals.reserve(written.size());
    for (const auto& [start, size_bytes] : written)
      originals.push_back(media_.copy(start, size_bytes));
    media_.flip(bit);
    {
      SteppedStore store(media_);
      ASSERT_EQ(differences(store), expected) << "bit " << bit;
      ASSERT_EQ(read_tenant_names(store.store).at("shop"), tenant_id_);
    }
    for (size_t at = 0; at < written.size(); ++at)
      media_.write(written[at].first, {originals[at]});
    refusals += expected.size();
  }
  EXPECT_GT(bits.size(), 1000U);
  EXPECT_GT(refusals, 70U);
}

TEST_F(Damage, AFlippedBitCostsARunningStoreOneValueAtMost) {
  SteppedStore store(media_);
  for (const uint64_t bit : bits_to_flip()) {
    const Readings expected = expected_at(store.store.pool.segments, bit / 8);
    // A damaged chunk is remembered, and has a test of its own.
    if (expected.contains("large")) continue;
    const std::string original = media_.copy(bit / 8, 1);
    media_.flip(bit);
    ASSERT_EQ(differences(store), expected) << "bit " << bit;
    media_.write(bit / 8, {original});
  }
  EXPECT_GT(store.store.pool.segments.bit_corrector().count(), 200U);
}

TEST_F(Damage, CollectionMendsAKeyAndKeepsAValueDamaged) {
  SteppedStore store(media_);
  media_.flip(8 * (media_.offset_of("pair-1the first") + 1));
  media_.flip(8 * media_.offset_of("a plain value"));
  media_.flip(8 * (media_.offset_of("LLLL") + 5));
  while (store.collect_segment() && store.store.counters.collected_segments < 4) {
  }
  ASSERT_GT(store.store.counters.relocated_bytes, kChunkBytes);
  const Readings refused = {{"large", std::string(kRefused)}, {"plain", std::string(kRefused)}};
  EXPECT_EQ(differences(store), refused);
  EXPECT_EQ(differences_after_start(), refused);
}

TEST_F(Damage, SalvageDeletesJustTheDamagedValues) {
  media_.flip(8 * media_.offset_of("a plain value"));
  media_.flip(8 * (media_.offset_of("LLLL") + 5));
  EXPECT_EQ(problems().size(), 2U);
  EXPECT_EQ(salvage().size(), 2U);
  EXPECT_TRUE(problems().empty());
  const Readings deleted = {{"large", std::string(kAbsent)}, {"plain", std::string(kAbsent)}};
  EXPECT_EQ(differences_after_start(), deleted);
}

TEST_F(Damage, AnUnreadableRecordStopsTheStartUntilItIsSalvaged) {
  media_.smear(media_.offset_of("plaina plain") - 12, 16);
  EXPECT_THROW(differences_after_start(), std::runtime_error);
  const std::vector<std::string> actions = salvage();
  ASSERT_EQ(actions.size(), 1U);
  EXPECT_NE(actions[0].find("in 64 bytes"), std::string::npos) << actions[0];
  EXPECT_TRUE(problems().empty());
  SteppedStore store(media_);
  EXPECT_EQ(differences(store), (Readings{{"plain", "old"}}));
  EXPECT_TRUE(store.collect_segment());
  EXPECT_EQ(differences(store), (Readings{{"plain", "old"}}));
}

TEST_F(Damage, SalvageKeepsTheRecordsBehindAnUnreadableStateWord) {
  for (const auto& [start, size_bytes] : segments_)
    media_.smear(start, kStateWordBytes);
  EXPECT_THROW(differences_after_start(), std::runtime_error);
  salvage();
  EXPECT_TRUE(problems().empty());
  EXPECT_EQ(differences_after_start(), Readings{});
}

TEST_F(Damage, SalvageTakesALostSerialFromTheLedger) {
  for (const auto& [start, size_bytes] : segments_)
    media_.smear(start, kSegmentHeaderBytes);
  EXPECT_EQ(salvage().size(), 1U);
  EXPECT_EQ(differences_after_start(), Readings{});
}

TEST_F(Damage, SalvageGivesUpASegmentWhoseSerialIsLostInBothPlaces) {
  const Layout layout = from_bytes<Superblock>(media_.data()).least_layout();
  const uint64_t index = (media_.offset_of("LLLL") - kFirstSegmentOffset) / kMiB;
  media_.smear(layout.segment_start(index), kSegmentHeaderBytes);
  media_.smear(layout.entry_start(index), kLedgerEntryBytes);
  EXPECT_EQ(salvage().size(), 2U);
  EXPECT_EQ(differences_after_start(), (Readings{{"large", std::string(kAbsent)}}));
}

TEST_F(Damage, SalvageNamesATenantWhoseNameIsLost) {
  media_.smear(media_.offset_of("tenant/shop") + 11, sizeof(uint32_t));
  EXPECT_EQ(problems().size(), 2U);
  salvage();
  EXPECT_TRUE(problems().empty());
  SteppedStore store(media_);
  EXPECT_EQ(read_tenant_names(store.store).at("salvaged-2"), tenant_id_);
  EXPECT_EQ(store.store.accounts.of(tenant_id_).keys.used(), 1);
}

// What no store writes, under checksums that fit.
class Nonsense : public Damage {
 protected:
  // In the newest record of this key, or of the large value's chunks if the key is empty.
  void forge(std::string_view key, const std::function<void(RecordHeader&, std::string&)>& edit) {
    Pool pool(media_);
    std::optional<Record> newest;
    Location location = 0;
    for (Segment& segment : pool.segments.all()) {
      pool.segments.load_header(segment);
      pool.segments.walk(segment, [&](const Record& record, Location at) {
        if (record.key() != key || record.kind() == RecordKind::kFlush) return;
        if (newest && newest->header().sequence > record.header().sequence) return;
        newest = record;
        location = at;
      });
    }
    RecordHeader header = newest.value().header();
    std::string value(newest->unchecked_value());
    edit(header, value);
    const std::string body = std::string(key) + value;
    header.value_crc = crc32c(body.substr(header.key_bytes));
    header.head_crc = head_checksum(header, body.substr(0, header.key_bytes),
                                    pool.segments.containing(location).checksum_seed.at(location));
    media_.write(location, {bytes_of(header), body});
  }

  void expect_salvage_to_leave(const Readings& left) {
    EXPECT_FALSE(problems().empty());
    salvage();
    EXPECT_EQ(problems(), std::vector<std::string>());
    EXPECT_EQ(differences_after_start(), left);
  }
};

TEST_F(Nonsense, InARecordsHeaderIsDamage) {
  // The later record first, since a walk stops at a forged one.
  forge("pair-1", [](RecordHeader& header, std::string&) { header.scope = Scope{2}; });
  forge("plain", [](RecordHeader& header, std::string&) { header.tenant_id = 2 * kMaxTenants; });
  forge("", [](RecordHeader& header, std::string&) { header.deadline_ms = -1; });
  EXPECT_THROW(differences_after_start(), std::runtime_error);
  expect_salvage_to_leave({{"plain", "old"}, {"pair-1", "old"}, {"large", std::string(kAbsent)}});
}

TEST_F(Nonsense, InAFlushsSequenceIsDamage) {
  forge("tenant/shop", [](RecordHeader& header, std::string&) {
    header.kind = RecordKind::kFlush;
    header.sequence = 0;
  });
  expect_salvage_to_leave({});
}

TEST_F(Nonsense, InASequenceBeyondTheLeaseCostsNoLaterWrite) {
  forge("plain", [](RecordHeader& header, std::string&) { header.sequence = uint64_t{1} << 60; });
  SteppedStore(media_).put("plain", "later");
  EXPECT_EQ(differences_after_start(), (Readings{{"plain", "later"}}));
  forge("pair-1", [](RecordHeader& header, std::string&) { header.sequence = kMaxSequence + 1; });
  expect_salvage_to_leave({{"plain", "later"}, {"pair-1", "old"}});
}

TEST_F(Damage, APoolHeaderFromAnEarlierStartCostsNoLaterWrite) {
  const std::string earlier = media_.copy(0, kFirstSegmentOffset);
  for (int start = 0; start < 2; ++start)
    SteppedStore(media_).put("plain", "between");
  media_.write(0, {earlier});
  SteppedStore(media_).put("plain", "later");
  EXPECT_EQ(differences_after_start(), (Readings{{"plain", "later"}}));
}

TEST_F(Nonsense, InAKeysLengthIsDamage) {
  const std::string longest(kMaxKeyBytes, 'k');
  SteppedStore(media_).put(longest, "value");
  EXPECT_EQ(problems(), std::vector<std::string>());
  forge(longest, [](RecordHeader& header, std::string&) {
    ++header.key_bytes;
    --header.value_bytes;
  });
  expect_salvage_to_leave({});
}

TEST_F(Nonsense, InAManifestOrAStubCostsThatValue) {
  forge("large", [](RecordHeader&, std::string& value) { value[7] = 1; });
  forge("pair-1", [](RecordHeader& header, std::string&) { header.kind = RecordKind::kStub; });
  EXPECT_EQ(differences_after_start(),
            (Readings{{"large", std::string(kRefused)}, {"pair-1", std::string(kRefused)}}));
  expect_salvage_to_leave({{"large", std::string(kAbsent)}, {"pair-1", std::string(kAbsent)}});
}

TEST_F(Nonsense, InASegmentsLengthCostsNothing) {
  const uint32_t salt = from_bytes<Superblock>(media_.data()).salt;
  // One that is not aligned, and one that ends too soon after the last record for another.
  for (const uint32_t added_bytes : {4, 8}) {
    const Location start = segments_.front().first;
    SegmentHeader header;
    SegmentHeader::parse(media_.data() + start, salt, header);
    header.progress.verified_bytes += added_bytes;
    media_.write_word(start, header.state_word(salt));
    expect_salvage_to_leave({});
  }
}

TEST_F(Nonsense, InOneCopyOfThePoolsHeaderCostsNothing) {
  std::array<Superblock, 2> copies;
  copies.fill(from_bytes<Superblock>(media_.data()));
  copies[0].segment_bytes = 0;
  copies[1].sequence_limit = UINT64_MAX;
  for (Superblock& copy : copies) {
    media_.write(0, {copy.seal()});
    expect_salvage_to_leave({});
  }
}

TEST_F(Nonsense, InTheStoresOwnKeysIsDamage) {
  forge("tenant/shop", [](RecordHeader&, std::string& value) { value = bytes_of(kMaxTenants); });
  {
    SteppedStore store(media_);
    EXPECT_THROW(read_tenant_names(store.store), std::runtime_error);
    write_own_key(store.store, "tier/1", "short");
    write_own_key(store.store, "tier/one", std::string(20, 'x'));
  }
  EXPECT_EQ(problems().size(), 4U);
  expect_salvage_to_leave({});
  SteppedStore store(media_);
  EXPECT_EQ(read_tenant_names(store.store).at("salvaged-2"), tenant_id_);
}

}  // namespace
}  // namespace nearstore

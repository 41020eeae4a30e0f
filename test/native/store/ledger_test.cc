// Devices lose, keep stale and misplace whole blocks, under checksums that may all fit.
#include <gtest/gtest.h>

#include <map>

#include "fixtures/memory_media.h"
#include "fixtures/stepped_store.h"
#include "store/repair/salvage.h"

namespace nearstore {
namespace {

constexpr uint64_t kBlockBytes = 512;
constexpr uint32_t kSmallSegmentBytes = 2048;

class SmallMedia final : public MemoryMedia {
 public:
  SmallMedia() : MemoryMedia(Device::kPmem) {
    auto superblock = from_bytes<Superblock>(data_);
    superblock.segment_bytes = kSmallSegmentBytes;
    superblock.pool_bytes = size_bytes_ = kFirstSegmentOffset + 21 * uint64_t{kSmallSegmentBytes};
    for (const uint64_t offset : kSuperblockOffsets)
      Media::write(offset, {superblock.seal()});
  }

  std::string image() const { return {data_, size_bytes_}; }
  void grow(uint64_t bytes) { size_bytes_ += bytes; }
};

// A pool whose segments have been used, collected and used again, over several starts. Each record
// takes 64 bytes, so that a block in the wrong place still holds whole ones.
class Blocks : public testing::Test {
 protected:
  Blocks() {
    for (int start = 0; start < 3; ++start) {
      SteppedStore store(media_);
      for (int write = 0; write < 90; ++write)
        change_a_key(store);
      earlier_images_.push_back(media_.image());
      for (int count = 0; count < 2; ++count)
        store.collect_segment();
      for (int write = 0; write < 11; ++write)
        change_a_key(store);
    }
    image_ = media_.image();
  }

  void change_a_key(SteppedStore& store) {
    const std::string key = std::to_string(100 + random_() % 60) + std::string(17, '-');
    if (random_() % 5 == 0) {
      expected_[key].reset();
      return store.remove(key);
    }
    expected_[key] = std::to_string(1000 + random_() % 9000);
    store.put(key, *expected_[key]);
  }

  struct Readings {
    int wrong = 0;
    int refused = 0;
  };

  // Empty if the start is refused.
  std::optional<Readings> start_and_read() {
    std::optional<SteppedStore> store;
    try {
      store.emplace(media_);
    } catch (const std::runtime_error&) {
      return std::nullopt;
    }
    Readings readings;
    for (const auto& [key, value] : expected_) {
      try {
        readings.wrong += store->get(key) == value ? 0 : 1;
      } catch (const Refusal&) {
        ++readings.refused;
      }
    }
    return readings;
  }

  bool is_sound() {
    return check_pool(media_, [](double) {}).problems.empty();
  }

  // Returns how many keys are not as they were written afterwards.
  int salvage() {
    const auto ignore = [](auto&&) {};
    std::string told;
    for (const std::string& action :
         salvage_pool(media_, {.forget_replicas = ignore, .on_progress = ignore})) {
      told += action;
    }
    EXPECT_TRUE(is_sound());
    const Readings readings = start_and_read().value();
    EXPECT_EQ(readings.refused, 0);
    const bool admits_loss =
        told.find("older value") != std::string::npos || told.find("deleted") != std::string::npos;
    EXPECT_TRUE(readings.wrong == 0 || admits_loss) << told;
    return readings.wrong;
  }

  // Replaces each block in turn, and returns how often that was noticed.
  int replace_each_block(const std::function<std::string(uint64_t offset)>& replacement) {
    int noticed = 0;
    for (uint64_t at = kFirstSegmentOffset; at < image_.size() && !HasFailure();
         at += kBlockBytes) {
      SCOPED_TRACE("the block at " + std::to_string(at));
      const std::string block = replacement(at);
      if (image_.compare(at, kBlockBytes, block) == 0) continue;
      media_.write(0, {image_});
      media_.write(at, {block});
      const bool passes_check = is_sound();
      const std::optional<Readings> readings = start_and_read();
      EXPECT_EQ(readings.value_or(Readings{}).wrong, 0);
      EXPECT_TRUE(!passes_check || (readings && readings->refused == 0));
      if (passes_check) continue;
      ++noticed;
      salvage();
    }
    return noticed;
  }

  SmallMedia media_;
  std::mt19937 random_{1};
  std::map<std::string, std::optional<std::string>> expected_;
  std::vector<std::string> earlier_images_;
  std::string image_;
};

TEST_F(Blocks, OfZerosNeverGiveAnOlderValue) {
  EXPECT_GT(replace_each_block([](uint64_t) { return std::string(kBlockBytes, '\0'); }), 10);
}

TEST_F(Blocks, ThatAreStaleNeverGiveAnOlderValue) {
  for (const std::string& earlier : earlier_images_)
    EXPECT_GT(replace_each_block([&](uint64_t at) { return earlier.substr(at, kBlockBytes); }), 2);
}

TEST_F(Blocks, ThatAreMisplacedNeverGiveAnOlderValue) {
  for (const std::string& source : {image_, earlier_images_.front()}) {
    for (const uint64_t distance : {kBlockBytes, uint64_t{kSmallSegmentBytes}}) {
      const auto neighbour = [&](uint64_t at) { return source.substr(at - distance, kBlockBytes); };
      EXPECT_GT(replace_each_block(neighbour), 10);
    }
  }
}

TEST_F(Blocks, ASegmentThatIsStaleAsAWholeIsNoticed) {
  const Layout layout = from_bytes<Superblock>(image_).least_layout();
  int refused_starts = 0;
  for (uint64_t at = kFirstSegmentOffset; at < layout.ledger_start(); at += kSmallSegmentBytes) {
    media_.write(0, {image_});
    media_.write(at, {earlier_images_.back().substr(at, kSmallSegmentBytes)});
    const std::optional<Readings> readings = start_and_read();
    EXPECT_EQ(readings.value_or(Readings{}).wrong, 0) << at;
    refused_starts += readings ? 0 : 1;
  }
  EXPECT_GT(refused_starts, 2);
}

TEST_F(Blocks, ALostLedgerStopsTheStartAndCostsNoKey) {
  const Layout layout = from_bytes<Superblock>(image_).least_layout();
  media_.write(layout.ledger_start(), {std::string(kSmallSegmentBytes, '\0')});
  EXPECT_FALSE(start_and_read());
  EXPECT_EQ(salvage(), 0);
}

TEST_F(Blocks, AStaleLedgerIsNoticedAfterAStopInGoodOrder) {
  SteppedStore(media_).store.close();
  ASSERT_TRUE(is_sound());
  const Location start = from_bytes<Superblock>(image_).least_layout().ledger_start();
  media_.write(start, {earlier_images_.front().substr(start, kSmallSegmentBytes)});
  EXPECT_FALSE(is_sound());
  EXPECT_FALSE(start_and_read());
  EXPECT_EQ(salvage(), 0);
}

TEST_F(Blocks, AFlippedBitInTheLedgerCostsNothing) {
  SteppedStore(media_).store.close();
  image_ = media_.image();
  const Layout layout = from_bytes<Superblock>(image_).least_layout();
  for (uint64_t at = layout.entry_start(0); at < layout.end(); at += 5) {
    media_.write(0, {image_});
    media_.write(at, {std::string(1, static_cast<char>(image_[at] ^ 1 << at % 8))});
    const std::optional<Readings> readings = start_and_read();
    ASSERT_TRUE(readings) << at;
    EXPECT_EQ(readings->wrong + readings->refused, 0) << at;
  }
}

TEST_F(Blocks, TheLedgerFollowsAPoolThatGrowsBeyondOneSegmentOfEntries) {
  for (const uint64_t added_segments : {1, 100, 1, 3}) {
    media_.grow(added_segments * kSmallSegmentBytes);
    SteppedStore store(media_);
    change_a_key(store);
  }
  EXPECT_EQ(from_bytes<Superblock>(media_.data()).segment_count, 124U);
  EXPECT_EQ(start_and_read().value().wrong, 0);
  const Layout layout = from_bytes<Superblock>(media_.data()).least_layout();
  for (uint64_t index = 0; index < layout.segment_count; ++index)
    media_.write(layout.segment_start(index), {std::string(kSegmentHeaderBytes, '\0')});
  EXPECT_FALSE(start_and_read());
  EXPECT_EQ(salvage(), 0);
}

// On persistent memory that holds from the acknowledgement, and on a disk from the next checkpoint.
TEST(SyncedLedger, ShowsTheLossOfASegmentAfterAPowerLoss) {
  for (const Device device : {Device::kPmem, Device::kDisk}) {
    CrashingMedia media(device, 0);
    {
      SteppedStore store(media);
      store.put("key", "acknowledged");
      if (device == Device::kDisk) store.store.logs.checkpoint_all();
    }
    media.lose_power(CrashingMedia::Loss::kEverything);
    media.write(kFirstSegmentOffset, {std::string(8 * kKiB, '\0')});
    EXPECT_THROW(SteppedStore{media}, std::runtime_error);
  }
}

}  // namespace
}  // namespace nearstore

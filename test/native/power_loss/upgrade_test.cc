// The first start of a pool that the first release wrote.
#include <gtest/gtest.h>

#include <cstdio>
#include <map>

#include "fixtures/stepped_store.h"
#include "power_loss/simulation/machine.h"

namespace nearstore::power_loss {
namespace {

using Dump = std::map<std::string, std::string>;

std::string unpack_fixture(const std::string& name) {
  const std::string command = "gzip -dc test/fixtures/" + name + "/pool.gz";
  FILE* pipe = popen(command.c_str(), "r");  // NOLINT(cert-env33-c,bugprone-command-processor)
  std::string bytes(kMinPoolBytes, '\0');
  bytes.resize(fread(bytes.data(), 1, bytes.size(), pipe));
  pclose(pipe);
  return bytes;
}

// Every key's version, deadline and stored bytes.
Dump dump(Store& store) {
  Dump keys;
  for (Account* account : store.accounts.all()) {
    for (Keyspace& keyspace : account->keyspaces) {
      for (Shard& shard : keyspace.shards) {
        for (const Slot& slot : shard.table.slots()) {
          if (slot.is_empty() || slot.is_tombstone) continue;
          const Record record = store.pool.segments.record_at(slot.location).value();
          const RecordHeader& header = record.header();
          const std::string space = std::to_string(header.tenant_id) + "/" +
                                    std::to_string(static_cast<int>(header.scope)) + "/";
          keys[space + std::string(record.key())] = std::to_string(record.version()) + " " +
                                                    std::to_string(header.deadline_ms) + " " +
                                                    std::string(record.value());
        }
      }
    }
  }
  keys["bytes in use"] = std::to_string(store.accounts.used_bytes());
  return keys;
}

class Upgrade : public testing::TestWithParam<std::tuple<const char*, Device>> {
 protected:
  void SetUp() override {
    const std::string pool = unpack_fixture(std::get<0>(GetParam()));
    ASSERT_EQ(pool.size(), kMinPoolBytes);
    for (uint64_t at = 0; at < pool.size(); at += 4 * kKiB) {
      if (pool.compare(at, 4 * kKiB, machine_.data() + at, 4 * kKiB) != 0)
        machine_.write(at, {pool.substr(at, 4 * kKiB)});
    }
    machine_.persist(0, machine_.size_bytes());
    ASSERT_EQ(version(), 1U);
    expected_ = recovered({.writes = false});
    ASSERT_GT(expected_.size(), 3U);
  }

  uint32_t version() const {
    return Superblock::read({machine_.data(), kFirstSegmentOffset}, machine_.size_bytes(), "it")
        .version;
  }

  Dump recovered(const RecoveryOptions& options = {}) {
    machine_.poses_as_pmem = true;
    Store store(machine_, {});
    machine_.poses_as_pmem = false;
    EXPECT_EQ(recover(store, options), std::vector<std::string>());
    return dump(store);
  }

  // After a kill, and after power losses that each keep something else.
  void crash_here() {
    const Machine::Mark mark = machine_.mark();
    for (int loss = 0; loss < 4; ++loss) {
      if (loss > 0) machine_.lose_power();
      ++crashes_by_version_[version()];
      EXPECT_EQ(recovered(), expected_);
      machine_.lose_power();
      EXPECT_EQ(version(), kFormatVersion);
      EXPECT_EQ(recovered({.writes = false}), expected_);
      machine_.roll_back(mark);
    }
  }

  Machine machine_{{std::get<1>(GetParam()), Durability::kPower, kMiB, 15}, 1, std::nullopt};
  Dump expected_;
  std::map<uint32_t, int> crashes_by_version_;
};

TEST_P(Upgrade, KeepsEveryKeyThroughACrashAtAnyMoment) {
  bool is_crashing = false;
  machine_.on_moment = [&](bool) {
    if (std::exchange(is_crashing, true)) return;
    crash_here();
    is_crashing = false;
  };
  EXPECT_EQ(recovered(), expected_);
  EXPECT_GT(crashes_by_version_[1], 0);
  EXPECT_GT(crashes_by_version_[kFormatVersion], 0);
}

INSTANTIATE_TEST_SUITE_P(OfFormatOne, Upgrade,
                         testing::Values(std::tuple("pool-v1", Device::kPmem),
                                         std::tuple("pool-v1", Device::kDisk),
                                         std::tuple("tier-v1", Device::kPmem),
                                         std::tuple("replica-v1", Device::kDisk)));

}  // namespace
}  // namespace nearstore::power_loss

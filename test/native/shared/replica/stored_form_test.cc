// The bytes of payloads and notes, and what becomes of those that are wrong.
#include "shared/forget_replicas.h"
#include "shared/replica/notes.h"
#include "shared/replica/owned_partition.h"
#include "store/repair/check.h"
#include "store/repair/salvage.h"

namespace nearstore::shared {
namespace {

using namespace std::string_literals;

class StoredForm : public OwnedPartition {
 protected:
  std::string chosen_tenant() const {
    return "\x01"s + static_cast<char>(tenant_.size()) + tenant_ + "\0\0"s;
  }
};

TEST_F(StoredForm, OfAPayloadIsAsSpecified) {
  run({"set", "k", "v", "pxat", "2000"});
  run({"set", "l", "w"});
  run({"del", "k"});
  const std::string channel = "\x04\x01\0\0\0\0\0\0\0\x01\0\0\0\0\0\0\0\xe8\x07"s;
  const auto reply = [](char request) { return "\x0b"s + request + "\0\x05+OK\r\n"s; };
  EXPECT_EQ(pass_one()->bytes, "\x02" + chosen_tenant() + channel + reply(1) +
                                   "\x09\x07written\x01" + "1" + "\x02\x80\x80\x80\xf4\x03" +
                                   "\x05\x01k\0\xd0\x0f\x01v"s + reply(2) + "\x03" +
                                   "\x05\x01l\0\0\x01w"s + reply(3) + "\x07\x01k");
  const std::map<std::string, std::string> notes{
      {"0/position", "\x02\x02\x81\x80\x80\xf4\x03here"},
      {"0/fact/written/" + tenant_, "1"},
      {"0/channel/" + channel.substr(1, 16), "\xe8\x07\x03\x05+OK\r\n"}};
  EXPECT_EQ(read_own_keys(follower_->store, "partition/"), notes);
}

TEST_F(StoredForm, ThatIsWrongIsRefusedWithNothingChanged) {
  const std::string start = "\x02" + chosen_tenant() + "\x02\x01\x05\x01k\0\0\x01v"s;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"\x03", "it has the format of another release"},
      {start.substr(0, start.size() - 1), "it is cut off"},
      {start + '\x63', "it has an effect of an unknown kind"},
      {start + "\x05\x01k\x01\0\0"s, "a field is out of range"},
      {start + "\x01\x01t\0\x01"s, "a field is out of range"},
      {start + "\x02" + std::string(10, '\xff'), "a number is too long"},
      {"\x02\x07\x01k", "an effect has no tenant"},
      {"\x02" + chosen_tenant() + "\x05\x01k\0\0\0"s, "a put has no version"},
      {start + "\x0b\x01\0\0"s, "a reply is out of its channel's order"},
      {start + "\x06\x01k\0\0\x09\0"s, "a key lacks the value that is built on"},
      {start + "\x06\x01k\0\0\0\x02\x01\x07"s, "a staged value is missing"},
      {"\x02" + chosen_tenant() + "\x0d\x07\x09\x01\x01x", "a staged value has no start"},
      {"\x02\x0f\x09\x01\x01x", "a piece is out of order"},
  };
  for (const auto& [payload, cause] : cases) {
    EXPECT_EQ(message_of([&] { follower_->apply(payload, "further"); }),
              "a record of the shared scope cannot be applied: " + cause);
    EXPECT_EQ(follower_->replica->position(), "here");
    EXPECT_EQ(stored(*follower_, "k"), std::nullopt);
  }
  follower_->apply(start);
  EXPECT_EQ(stored(*follower_, "k"), "v");
}

TEST_F(StoredForm, OfNotesThatCannotBeReadMeansNoReplicaAndItsKeysGo) {
  complete({"set", "key", "1"});
  write_own_key(follower_->store, "partition/0/channel/0123456789abcdef", "\x01\x01\x09");
  follower_->replica.emplace(follower_->host(), 0, kTestPartitions);
  EXPECT_EQ(follower_->replica->position(), "");
  follower_->apply("");
  EXPECT_EQ(stored(*follower_, "key"), std::nullopt);
  EXPECT_EQ(read_own_keys(follower_->store, "partition/").size(), 1);
}

TEST_F(StoredForm, OfANewerReleaseIsRefusedAndKept) {
  write_own_key(follower_->store, "partition/0/position", "\x03");
  EXPECT_EQ(message_of([&] { Replica(follower_->host(), 0, kTestPartitions); }),
            "the pool has replicas of a newer release");
}

TEST_F(StoredForm, OfEitherReleaseIsGoneOnceReplicasAreForgotten) {
  complete({"set", "whole", "1"});
  caller_ = sharded_caller();
  complete({"set", key_in(0, "sharded"), "1"});
  run({"set", key_in(0, "staged"), std::string(kMiB, 'x')});
  pass_one();
  Store& store = follower_->store;
  write_own_key(store, "replica/0/position", "{}");
  follower_->replica.reset();
  forget_replicas(store);
  EXPECT_EQ(read_own_keys(store, "").size(), read_tenant_names(store).size());
  EXPECT_EQ(store.accounts.used_bytes(), store.accounts.of(kStoreTenantId).bytes.used());
}

TEST_F(StoredForm, IsCheckedWithItsStagedValuesAndDroppedByASalvage) {
  caller_ = sharded_caller();
  complete({"set", key_in(0, "flushed"), "1"});
  complete({"flushdb"});
  run({"set", key_in(0, "staged"), std::string(kMiB, 'x')});
  pass_one();
  follower_->store.pool.sequencer.store_cluster_id({1, 2});
  follower_ = nullptr;
  Media& pool = follower_disks_.pool;
  const auto ignore = [](double) {};
  EXPECT_EQ(check_pool(pool, ignore).problems, std::vector<std::string>());

  pool.write(std::string_view(pool.data(), pool.size_bytes()).find(std::string(100, 'x')), {"yy"});
  const std::vector<std::string> problems = check_pool(pool, ignore).problems;
  ASSERT_EQ(problems.size(), 1);
  EXPECT_NE(problems[0].find("partition/0/slice/1/0"), std::string::npos) << problems[0];
  salvage_pool(pool, {.forget_replicas = forget_replicas, .on_progress = ignore});
  EXPECT_EQ(check_pool(pool, ignore).problems, std::vector<std::string>());
  EXPECT_EQ(ReplicaNode(pool).replica->position(), "");
}

}  // namespace
}  // namespace nearstore::shared

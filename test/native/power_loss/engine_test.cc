// The waits that lie above the simulated store, with the real threads of an engine.
#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/socket.h>

#include <future>

#include "engine/backup/dump_jobs.h"
#include "engine/command_job.h"
#include "fixtures/memory_media.h"
#include "fixtures/stepped_store.h"
#include "server/server.h"
#include "store/repair/salvage.h"

namespace nearstore {
namespace {

// Notes what is persisted, for any thread.
class WatchedMedia final : public MemoryMedia {
 public:
  explicit WatchedMedia(Device device) : MemoryMedia(device) {}

  void write(uint64_t offset, WriteParts parts) override {
    const std::lock_guard lock(mutex_);
    Media::write(offset, parts);
  }
  void write_word(uint64_t offset, uint64_t word) override {
    const std::lock_guard lock(mutex_);
    Media::write_word(offset, word);
  }
  void persist(uint64_t offset, uint64_t size_bytes) override {
    const std::lock_guard lock(mutex_);
    persisted_.emplace_back(data_ + offset, std::min<uint64_t>(size_bytes, 128 * kKiB));
    has_changed_.notify_all();
  }

  bool has_persisted(std::string_view bytes, std::chrono::seconds patience = {}) {
    std::unique_lock lock(mutex_);
    return has_changed_.wait_for(lock, patience, [&] {
      return std::ranges::any_of(persisted_, [&](const std::string& each) {
        return each.find(bytes) != std::string::npos;
      });
    });
  }

 private:
  std::mutex mutex_;
  std::condition_variable has_changed_;
  std::vector<std::string> persisted_;
};

class RunningEngine : public testing::TestWithParam<Device> {
 protected:
  // The housekeeper's checkpoint could hide one missing wait, but not so many.
  static constexpr int kRequests = 10;

  void start(Durability durability) {
    engine_.emplace(media_, StoreOptions{.durability = durability});
    server_.emplace(*engine_, "test");
    engine_->recover();
    engine_->lane(LaneId::kInteractive).resize(1);
    engine_->lane(LaneId::kBatch).resize(1);
  }
  void TearDown() override { engine_->stop_threads(); }

  Job::Origin origin() {
    return {*engine_, engine_->tenants().named(kDefaultName), LaneId::kInteractive};
  }
  static void finish(const std::shared_ptr<Job>& job) {
    const auto is_refused = std::make_shared<std::promise<bool>>();
    std::future<bool> outcome = is_refused->get_future();
    job->start([is_refused](const auto& refusal) { is_refused->set_value(refusal.has_value()); });
    EXPECT_FALSE(outcome.get());
  }
  void commit_unawaited(const std::string& value) {
    Store& store = engine_->store();
    Keyspace& keys = store.accounts.of(kDefaultTenantId).keyspace(Scope::kNode);
    Transaction transaction(store);
    ASSERT_TRUE(transaction.run_unattended(KeyLog::kBatch,
                                           [&] { transaction.put(keys, "key", {{}, value}, 0); }));
  }
  static std::string nth_value(int request) { return "value-" + std::to_string(request); }

  WatchedMedia media_{GetParam()};
  std::optional<Engine> engine_;
  std::optional<resp::Server> server_;
};

TEST_P(RunningEngine, AnswersAJobOnlyOnceItIsPersisted) {
  start(Durability::kPower);
  for (int request = 0; request < kRequests; ++request) {
    finish(std::make_shared<CommandJob>(origin(), Scope::kNode,
                                        CommandRequest{"set", "key", nth_value(request)}));
    EXPECT_TRUE(media_.has_persisted(nth_value(request)));
  }
}

TEST_P(RunningEngine, AnswersACommandOnlyOnceItIsPersisted) {
  start(Durability::kPower);
  std::array<int, 2> ends = {};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  const Descriptor client(ends[0]);
  ASSERT_EQ(fcntl(ends[1], F_SETFL, O_NONBLOCK), 0);
  server_->admit(Descriptor(ends[1]));
  for (int request = 0; request < kRequests; ++request) {
    const std::string command = "SET key " + nth_value(request) + "\r\n";
    ASSERT_EQ(send(client.get(), command.data(), command.size(), 0), std::ssize(command));
    std::string reply(5, ' ');
    recv(client.get(), reply.data(), reply.size(), MSG_WAITALL);
    ASSERT_EQ(reply, "+OK\r\n");
    EXPECT_TRUE(media_.has_persisted(nth_value(request)));
  }
}

TEST_P(RunningEngine, ExportsOnlyWhatIsPersisted) {
  start(Durability::kPower);
  for (int request = 0; request < kRequests; ++request) {
    commit_unawaited(nth_value(request));
    finish(std::make_shared<OpenSnapshotJob>(origin(), BackupSource{Scope::kNode}));
    EXPECT_TRUE(media_.has_persisted(nth_value(request)));
  }
}

TEST_P(RunningEngine, PersistsWhatNobodyWaitsForByItselfAndWhenItStops) {
  start(Durability::kProcess);
  commit_unawaited("meanwhile");
  EXPECT_TRUE(media_.has_persisted("meanwhile", std::chrono::seconds(20)));
  engine_->stop_threads();
  commit_unawaited("at the end");
  engine_->sync();
  EXPECT_TRUE(media_.has_persisted("at the end"));
}

INSTANTIATE_TEST_SUITE_P(On, RunningEngine, testing::Values(Device::kPmem, Device::kDisk),
                         [](const auto& each) { return each.index == 0 ? "Pmem" : "Disk"; });

// With no engine, whose housekeeper would sync the log a little later.
TEST(SyncThread, WakesAWriterOnlyOnceItsWriteIsPersisted) {
  WatchedMedia media(Device::kDisk);
  Store store(media, {});
  ASSERT_TRUE(recover(store, {}).empty());
  Keyspace& keys = store.accounts.of(kDefaultTenantId).keyspace(Scope::kNode);
  const auto woken = std::make_shared<Flag>();
  DurabilityMarks marks;
  Transaction transaction(store);
  ASSERT_TRUE(transaction.run({KeyLog::kInteractive, marks, *woken},
                              [&] { transaction.put(keys, "key", {{}, "awaited"}, 0); }));
  ASSERT_FALSE(store.logs.await(marks, *woken));
  woken->wait();
  EXPECT_TRUE(media.has_persisted("awaited"));
}

// Otherwise its manifest would have to stall, and its transaction run twice.
TEST(UploadToPmem, IsDurableWithEachChunk) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media);
  const BlobRef blob = store.upload_blob(store.keys.account, "chunk").blobs.front();
  EXPECT_TRUE(blob->log()->is_durable(blob->log_position()));
}

// A sync of the manifest's own log must not keep it without its chunks.
TEST(UploadToDisk, IsNotOvertakenByItsManifestInTheOtherKeyLog) {
  WatchedMedia media(Device::kDisk);
  SteppedStore store(media);
  BlobWriter writer(store.store, store.keys.account, store.store.logs.key_log(KeyLog::kBatch));
  writer.append("the chunk");
  ASSERT_FALSE(media.has_persisted("the chunk"));
  store.commit([&](Transaction& transaction) {
    transaction.put(store.keys, "the key", {{writer.blob()}, {}}, 0);
  });
  ASSERT_TRUE(media.has_persisted("the key"));
  EXPECT_TRUE(media.has_persisted("the chunk"));
}

// On a disk, every recovery syncs the whole pool anyway.
TEST(SalvagedPool, HasItsMendedBitsPersisted) {
  WatchedMedia media(Device::kPmem);
  {
    SteppedStore store(media);
    store.put("the key", "value");
  }
  const uint64_t key_offset = std::string_view(media.data(), media.size_bytes()).find("the key");
  WatchedMedia flipped(Device::kPmem);
  flipped.write(0, {{media.data(), media.size_bytes()}});
  flipped.write(key_offset, {"The key"});
  salvage_pool(flipped, {.on_progress = [](auto...) {}});
  EXPECT_TRUE(flipped.has_persisted("the key"));
}

}  // namespace
}  // namespace nearstore

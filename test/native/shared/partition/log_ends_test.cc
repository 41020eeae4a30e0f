#include "shared/partition/stages/log_ends.h"

#include "owner_client.h"

namespace nearstore::shared::ownership {
namespace {

TEST(LogEnds, DateTheRecordsThatAFollowerHasYetToRead) {
  MemoryLogs logs;
  MemoryNetwork network;
  MemoryMedia media(Device::kPmem);
  Engine engine(media, {});
  engine.recover();
  Peers& peers = network.join("a", engine);
  LeaseService leases(engine, peers);
  Host host(engine, peers, leases, {.node = "a", .count = 1}, nullptr);
  host.start(logs.connect());
  const auto task = std::make_shared<Nobody>();
  Context context(host, 0, *task);
  LogEnds ends(context);

  const int64_t sent_ns = monotonic_ns();
  logs.append(kEffectsLog, "first");
  logs.append(kEffectsLog, "second");
  ASSERT_TRUE(eventually([&] {
    ends.poll(true);
    return ends.is_past_first(2);
  }));
  const int64_t reading_ns = monotonic_ns();
  logs.append(kEffectsLog, "later");

  EXPECT_FALSE(ends.is_past_all(1));
  EXPECT_GE(ends.sent_by_ns(1), sent_ns);
  EXPECT_LE(ends.sent_by_ns(1), reading_ns);
  EXPECT_GT(ends.sent_by_ns(2), reading_ns);
  engine.stop_threads();
}

}  // namespace
}  // namespace nearstore::shared::ownership

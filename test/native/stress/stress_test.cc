// Every thread of a sidecar's core at once. Only the sanitized builds have it.
#include <gtest/gtest.h>

#include <filesystem>

#include "fixtures/memory_media.h"
#include "store/repair/check.h"
#include "stress/callers.h"
#include "stress/resp_client.h"
#include "stress/supervisor.h"

namespace nearstore {
namespace {

// It ends only a test that hangs.
constexpr int64_t kPatienceNs = 300 * kNsPerSecond;

struct Configuration {
  const char* name;
  Device device;
  Durability durability;
  const char* gc_policy;
  const char* tiering_policy;
};

uint64_t stress_factor() {
  const char* factor = std::getenv("NEARSTORE_STRESS");
  return factor == nullptr ? 1 : std::stoull(factor);
}

// An engine with two slower tiers, on its socket.
struct ServingCore {
  ServingCore(Media& media, const Configuration& configuration, const std::string& directory)
      : socket_path(directory + "/resp.sock"),
        engine(media,
               {.durability = configuration.durability, .gc_policy = configuration.gc_policy}, {},
               {{{directory + "/warm", 16 * kMiB}, {directory + "/cold", 64 * kMiB}},
                configuration.tiering_policy}) {
    engine.recover();
    engine.tracer().start({{.ratio = 0.1}, 100, true});
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch})
      engine.lane(lane).resize(1);
    supervisor.emplace(engine, server);
    std::filesystem::remove(socket_path);
    server.listen(socket_path, supervisor->authenticator());
  }
  ~ServingCore() {
    supervisor->stop();
    engine.stop_threads();
    engine.sync();
  }

  const std::string socket_path;
  Engine engine;
  resp::Server server{engine, "0"};
  std::optional<Supervisor> supervisor;
};

class Stress : public testing::TestWithParam<Configuration> {
 protected:
  Stress() { require(mkdtemp(directory_.data()) != nullptr, "a directory can be made"); }
  ~Stress() override { std::filesystem::remove_all(directory_); }

  void play(Caller& caller, const resp::Server& server) {
    try {
      for (;; ++caller.rounds)
        caller.play_round();
    } catch (const ServerGone&) {
      EXPECT_TRUE(server.is_draining() || is_over_) << "a connection was closed";
    } catch (const std::exception& error) {
      ADD_FAILURE() << error.what();
    }
    is_over_ = true;
  }

  // What has not yet happened often enough for the run to prove anything, if there is such a thing.
  const char* lacking(ServingCore& core) const {
    const Store::Counters& counters = core.engine.store().counters;
    const Migrator& migrator = *core.engine.migrator();
    const auto is_short = [](uint64_t count, uint64_t goal) {
      return count < goal * stress_factor();
    };
    for (const auto& caller : callers_) {
      if (is_short(caller->rounds, 30)) return "rounds of a caller";
    }
    if (is_short(core.supervisor->resize_count, 20)) return "resizes";
    if (is_short(core.supervisor->span_count, 20)) return "spans";
    if (is_short(core.supervisor->metered_requests, 1000)) return "metered requests";
    if (is_short(counters.collected_segments, 20)) return "collected segments";
    if (is_short(counters.relocated_bytes, kMiB)) return "relocated bytes";
    if (is_short(counters.expired_keys, 20)) return "expired keys";
    if (is_short(migrator.traffic(0).moves_out, 50)) return "moves to a tier";
    const auto hits = core.engine.store().tiers.accesses.totals().hits;
    return is_short(hits[1] + hits[2], 20) ? "reads from a tier" : nullptr;
  }

  void run_and_drain() {
    ServingCore core(media_, GetParam(), directory_);
    callers_ = make_socket_callers(core.socket_path);
    callers_.push_back(make_job_caller(core.engine, is_over_));
    std::vector<std::jthread> threads;
    threads.reserve(callers_.size());
    for (const auto& caller : callers_)
      threads.emplace_back([&] { play(*caller, core.server); });

    const int64_t deadline_ns =
        monotonic_ns() + kPatienceNs * static_cast<int64_t>(stress_factor());
    while (!is_over_ && lacking(core) != nullptr && monotonic_ns() < deadline_ns)
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    EXPECT_STREQ(lacking(core), nullptr);
    core.server.drain(kPatienceNs);
    EXPECT_EQ(core.server.connection_count(), 0U);
    is_over_ = true;
  }

  std::string directory_ = testing::TempDir() + "nearstore-XXXXXX";
  MemoryMedia media_{GetParam().device};
  std::vector<std::unique_ptr<Caller>> callers_;
  std::atomic<bool> is_over_ = false;
};

TEST_P(Stress, AnswersRightlyAndKeepsWhatItAcknowledged) {
  run_and_drain();
  EXPECT_EQ(check_pool(media_, [](double) {}).problems, std::vector<std::string>());

  const ServingCore restarted(media_, GetParam(), directory_);
  RespClient client(restarted.socket_path, kStressedTenant);
  for (const auto& caller : callers_) {
    for (const auto& [key, value] : caller->promised)
      EXPECT_TRUE(client.call({"GET", key}).text == value) << key;
  }
}

INSTANTIATE_TEST_SUITE_P(
    On, Stress,
    testing::Values(Configuration{"Pmem", Device::kPmem, Durability::kPower, "paced", "payback"},
                    Configuration{"Disk", Device::kDisk, Durability::kPower, "q-cache", "harmonia"},
                    Configuration{"LazyDisk", Device::kDisk, Durability::kProcess, "q-table",
                                  "fuzzy-td"}),
    [](const auto& instance) { return instance.param.name; });

}  // namespace
}  // namespace nearstore

// Several nodes count in one key while a seeded schedule of faults hits them and their logs. The
// seed fixes the faults, and the threads their timing. NEARSTORE_SIMULATION_SEEDS runs more seeds.
#include <list>
#include <random>

#include "owner_client.h"

namespace nearstore::shared {
namespace {

int64_t count_of(const std::optional<std::string>& value) { return value ? std::stoll(*value) : 0; }

SharedCluster::Options hasty(uint64_t seed) {
  SharedCluster::Options options{.seed = seed};
  PartitionTimings& timings = options.timings;
  timings.lease_ns = 50 * kNsPerMs;
  timings.claim_wait_ns = 55 * kNsPerMs;
  timings.renewal_ns = 12 * kNsPerMs;
  timings.linger_ns = 30 * kNsPerMs;
  timings.append_timeout_ns = 200 * kNsPerMs;
  timings.retry_ns = 5 * kNsPerMs;
  timings.stop_ns = 200 * kNsPerMs;
  // A holder that is only slow must not pass for absent: that may fork a rolled-back log.
  timings.answer_timeout_ns = 10 * kNsPerSecond;
  return options;
}

class PartitionSimulation : public testing::TestWithParam<uint64_t> {
 protected:
  struct Pending {
    std::string node;
    OwnerCall call;
    // What it stores, if it writes. No two are alike.
    std::optional<std::string> value;
    // The highest count that had been told when it ran.
    int64_t floor;
  };

  size_t pick(size_t count) { return std::uniform_int_distribution<size_t>(0, count - 1)(random); }
  const std::string& any_name() { return cluster.names()[pick(cluster.names().size())]; }

  void request(const std::string& name) {
    if (!cluster.is_running(name) || pending.size() > 50) return;
    const bool is_write = pick(2) == 0;
    std::optional<std::string> value;
    const auto call = try_update(cluster[name], "count", [&](const auto& old_value) {
      if (is_write)
        value = std::to_string(count_of(old_value) + 1) + " by " + std::to_string(++write_count);
      return value;
    });
    if (call) pending.push_back({name, *call, value, told});
    if (!call) want_owner(cluster[name]);
  }

  bool is_settled(const Pending& each) {
    const Term::Verdict verdict = each.call.verdict();
    if (verdict == Term::Verdict::kWaiting) return false;
    if (verdict == Term::Verdict::kEnded) {
      if (each.value && each.call.is_void()) void_values.insert(*each.value);
      return true;
    }
    if (each.call.old_value) seen_values.insert(*each.call.old_value);
    const int64_t seen = count_of(each.call.old_value);
    EXPECT_GE(seen, each.floor) << each.node << " has gone back";
    if (each.value) {
      EXPECT_TRUE(increments.insert(seen).second) << seen << " was increased twice";
    }
    told = std::max(told, seen + (each.value ? 1 : 0));
    return true;
  }

  void check_leases() {
    const auto has_lease = [](const TermRef& term) {
      return term && monotonic_ns() < term->lease_end_ns();
    };
    TermRef leased;
    for (const std::string& name : cluster.names()) {
      const TermRef term = cluster.is_running(name) ? cluster[name].partitions->term(0) : nullptr;
      if (!has_lease(term)) continue;
      EXPECT_GT(monotonic_ns(), dead_lease_end_ns) << "a killed owner's lease was not outwaited";
      EXPECT_FALSE(has_lease(leased)) << "two terms serve at once";
      leased = term;
    }
  }

  void step() {
    request(any_name());
    pending.remove_if([&](const Pending& each) { return is_settled(each); });
    check_leases();
    std::this_thread::sleep_for(std::chrono::microseconds(300));
  }
  void run_for(int64_t span_ms) {
    for (const int64_t end_ns = monotonic_ns() + span_ms * kNsPerMs; monotonic_ns() < end_ns;)
      step();
  }
  testing::AssertionResult makes_progress() {
    const size_t wanted = increments.size() + pending.size() + 1;
    const bool has_gone_on = eventually([&] {
      step();
      return increments.size() > wanted;
    });
    if (has_gone_on) return testing::AssertionSuccess();
    testing::AssertionResult failure = testing::AssertionFailure();
    for (const std::string& name : cluster.names()) {
      const PartitionReport report = cluster.report(name);
      failure << "\n"
              << name << " is in state " << static_cast<int>(report.state) << " at " << report.epoch
              << "/" << report.sequence << ": " << report.trouble;
    }
    return failure;
  }

  void end(const std::string& name, bool is_in_order) {
    pending.remove_if([&](const Pending& each) { return each.node == name; });
    if (is_in_order) return cluster.stop(name);
    // With no threads it can begin no handover, so its lease is in force until it ends.
    cluster[name].engine.lane(LaneId::kInteractive).stop();
    if (const TermRef term = cluster[name].partitions->term(0))
      dead_lease_end_ns = std::max(dead_lease_end_ns, term->lease_end_ns());
    cluster.kill(name);
  }

  void heal() {
    for (const std::string& name : cluster.names()) {
      if (!cluster.is_running(name)) cluster.start(name);
      cluster[name].logs.set_faults({});
      cluster[name].engine.lane(LaneId::kBatch).resize(1);
      for (const std::string& other : cluster.names())
        cluster.network.heal(name, other);
    }
  }

  // Nothing that was told may be lost, as long as one replica has it and all of them answer.
  void break_history() {
    heal();
    ASSERT_TRUE(makes_progress());
    const MemoryLogs::Contents older = cluster.logs.contents();
    cluster[any_name()].logs.set_faults({.holds_reads = true});
    run_for(10);
    cluster[any_name()].logs.set_faults({.holds_acks = true});
    run_for(5);
    cluster.logs.roll_back(pick(2) == 0 ? older : MemoryLogs::Contents{});
    run_for(static_cast<int64_t>(pick(150)));
    heal();
    ASSERT_TRUE(makes_progress());
  }

  MemoryLogs::Faults any_log_faults() {
    const std::vector<MemoryLogs::Faults> all = {
        {.is_cut = true},
        {.holds_reads = true},
        {.holds_acks = true},
        {.holds_reads = true, .holds_appends = true},
        {.max_delay_ns = 30 * kNsPerMs},
        {.loss_chance = 0.1, .late_chance = 0.1, .repeat_chance = 0.2, .late_ns = 100 * kNsPerMs}};
    return all[pick(all.size())];
  }

  void inject_fault() {
    const std::string& name = any_name();
    if (!cluster.is_running(name)) return heal();
    const std::vector<std::function<void()>> faults = {
        [&] { cluster[name].logs.set_faults(any_log_faults()); },
        [&] { cluster[name].logs.set_faults(any_log_faults()); },
        [&] {
          // A pause: its task stands still, and it hears nothing.
          cluster[name].logs.set_faults({.holds_acks = true, .holds_appends = true});
          cluster[name].engine.lane(LaneId::kBatch).stop();
          for (const std::string& other : cluster.names())
            cluster.network.cut(name, other);
        },
        [&] { cluster.network.cut(name, any_name()); },
        [&] { cluster[name].logs.disconnect(); },
        [&] { end(name, false); },
        [&] {
          cluster[name].engine.lane(LaneId::kBatch).resize(1);
          end(name, true);
        },
        [&] {
          std::vector<std::string> holders = cluster.names();
          std::ranges::shuffle(holders, random);
          holders.resize(2 + pick(2));
          cluster.assign(0, holders);
        },
        [&] {
          for (const std::string& each : cluster.names()) {
            if (cluster.is_running(each)) cluster[each].partitions->checkpoint(0);
          }
        },
        [&] { heal(); },
        [&] { heal(); },
        [&] { break_history(); }};
    faults[pick(faults.size())]();
  }

  std::mt19937_64 random{GetParam()};
  SharedCluster cluster{{"a", "b", "c"}, hasty(GetParam())};
  std::list<Pending> pending;
  int64_t told = 0;
  std::set<int64_t> increments;
  uint64_t write_count = 0;
  std::set<std::string> seen_values;
  std::set<std::string> void_values;
  int64_t dead_lease_end_ns = 0;
};

TEST_P(PartitionSimulation, LosesNoReleasedCommitAndHasOneLeaseAtATime) {
  cluster.start_all();
  for (int round = 0; round < 30 && !HasFailure(); ++round) {
    inject_fault();
    run_for(static_cast<int64_t>(pick(90)));
  }
  heal();
  cluster.assign(0, cluster.names());
  ASSERT_TRUE(makes_progress());
  pending.clear();
  put(cluster["a"], "end", "1");
  const std::optional<std::string> count = get(cluster["a"], "count");
  EXPECT_GE(count_of(count), told);
  for (const std::string& value : void_values)
    EXPECT_FALSE(seen_values.contains(value)) << value << " was called void, and has counted";
  for (const std::string& name : cluster.names())
    EXPECT_TRUE(comes_to_hold(cluster[name], "count", count)) << name;
}

uint64_t seed_count() {
  const char* count = std::getenv("NEARSTORE_SIMULATION_SEEDS");
  return count == nullptr ? 3 : std::stoull(count);
}

INSTANTIATE_TEST_SUITE_P(Seeds, PartitionSimulation, testing::Range<uint64_t>(0, seed_count()));

}  // namespace
}  // namespace nearstore::shared

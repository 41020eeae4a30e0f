#pragma once

#include <random>
#include <thread>

#include "server/server.h"

namespace nearstore {

// Does on a thread of its own what JavaScript does in a sidecar, only far more often: it settles
// logins, resizes the lanes, changes limits, and reads statistics, spans and what policies learn.
class Supervisor {
 public:
  Supervisor(Engine& engine, resp::Server& server) : engine_(engine), server_(server) {}

  resp::Authenticator authenticator() {
    return [this](std::shared_ptr<resp::Login> login) {
      const std::lock_guard lock(mutex_);
      logins_.push_back(std::move(login));
    };
  }

  void stop() { thread_ = {}; }

  std::atomic<uint64_t> resize_count = 0;
  std::atomic<uint64_t> span_count = 0;
  std::atomic<uint64_t> metered_requests = 0;

 private:
  void run(const std::stop_token& token) {
    for (uint64_t turn = 0; !token.stop_requested(); ++turn) {
      if (turn % 8 == 0) steer();
      if (turn % 32 == 0) observe();
      settle_logins();
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  }

  void settle_logins() {
    std::unique_lock lock(mutex_);
    const auto logins = std::exchange(logins_, {});
    lock.unlock();
    for (const auto& login : logins) {
      // Due for another check at once, so that verdicts arrive while commands run.
      login->settle(resp::Identity{&engine_.tenants().named(login->credentials.secret), "function",
                                   std::nullopt, "", unix_time_ms() + 20});
    }
  }

  void steer() {
    const LaneId lane = random_() % 2 == 0 ? LaneId::kInteractive : LaneId::kBatch;
    engine_.lane(lane).resize(1 + random_() % 5);
    ++resize_count;
    TenantTable table;
    table.others.weight = 1 + random_() % 4;
    table.others.p99_target_ns = 1000;
    engine_.tenants().configure(table);
  }

  void observe() {
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
      for (Tenant* tenant : engine_.tenants().all()) {
        Flow& flow = tenant->flow(lane);
        metered_requests += flow.take_step().window.tally.requests;
        flow.meter.read(monotonic_ns());
        flow.meter.latency_totals();
        flow.boost = 1 + random_() % 4;
      }
      engine_.lane(lane).stats();
      engine_.lane(lane).take_occupancy();
    }
    span_count += engine_.tracer().take().spans.size();
    server_.connection_count();
    observe_store();
  }

  void observe_store() {
    Store& store = engine_.store();
    store.accounts.key_count();
    store.pool.free_segments.count();
    store.logs.written_bytes();
    store.tiers.accesses.totals();
    for (const auto& tier : store.tiers.slower()) {
      tier->used_bytes();
      tier->value_count();
      tier->read_ns.value();
    }
    for (Learner* learner :
         std::array<Learner*, 2>{&engine_.gc_learner(), &engine_.migrator()->advisor()}) {
      learner->load(learner->parameters());
      learner->take_experience();
    }
  }

  Engine& engine_;
  resp::Server& server_;
  std::mt19937 random_{1};
  std::mutex mutex_;
  std::vector<std::shared_ptr<resp::Login>> logins_;
  std::jthread thread_{[this](const std::stop_token& token) { run(token); }};
};

}  // namespace nearstore

#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "engine/tenants/tenants.h"
#include "engine/tiering.h"
#include "engine/tracing/tracer.h"
#include "media/emulated_device.h"
#include "scheduler/alarms.h"
#include "store/gc/housekeeper.h"
#include "store/transaction/transaction.h"

namespace nearstore {

// A store with the two lanes that run requests on it. Both sockets go through one.
class Engine {
 public:
  // The medium must outlive the engine. The lanes have no threads until they are resized.
  Engine(Media& media, StoreOptions options, const std::optional<DeviceModel>& emulated = {},
         const TieringOptions& tiering = {});
  ~Engine();

  // Blocks until the store can serve. Throws std::runtime_error if it cannot.
  void recover();
  // Ends every thread and drops every task.
  void stop_threads();
  // Makes all that was written durable. Throws a Refusal if that fails.
  void sync();
  // Once its threads have stopped: syncs, and notes that this was a stop in good order.
  void close();

  bool is_loading() const { return !is_recovered_.load(std::memory_order_acquire); }
  void check_loaded() const {
    if (is_loading()) throw Refusal(Refusal::Cause::kLoading, "nearstore is recovering its pool");
  }

  // A member's own shared keys must not pass for those of its cluster. Null if they may be used.
  const char* shared_scope_refusal() const;
  void check_scope(Scope scope) const {
    if (scope != Scope::kShared) return;
    if (const char* cause = shared_scope_refusal())
      throw Refusal(Refusal::Cause::kNoCluster, cause);
  }
  // For the code that merges those keys into the cluster, or leaves it.
  void allow_own_shared_keys() { allows_own_shared_keys_ = true; }

  Store& store() { return store_; }
  Lane& lane(LaneId id) { return id == LaneId::kInteractive ? interactive_lane_ : batch_lane_; }
  Alarms& alarms() { return alarms_; }
  // Null without slower tiers, and during recovery.
  Migrator* migrator() { return is_loading() ? nullptr : tiering_.migrator(); }
  Tenants& tenants() { return tenants_; }
  Tracer& tracer() { return tracer_; }
  // For any thread, until the threads are stopped. Throws a Refusal during recovery.
  Learner& gc_learner() {
    check_loaded();
    return housekeeper_->gc_learner();
  }
  // Readies a tenant for requests, or throws a Refusal. Not to be called inside a transaction.
  Account& account_of(Tenant& tenant) {
    check_loaded();
    return tenant.account() != nullptr ? *tenant.account() : tenants_.open_account(tenant);
  }
  // The calling thread's own. Only for the lanes' threads.
  Transaction& transaction();
  // With an emulated device, holds the calling thread for as long as the work would take there.
  void emulate(LaneId lane, const Tally& tally) {
    if (!emulated_device_ || tally.requests + tally.bytes == 0) return;
    emulated_device_->serve({lane == LaneId::kInteractive, tally.writes > 0, tally.bytes});
  }

 private:
  Store store_;
  std::optional<EmulatedDevice> emulated_device_;
  Tiering tiering_;
  Lane interactive_lane_{LaneId::kInteractive};
  Lane batch_lane_{LaneId::kBatch};
  Alarms alarms_;
  Tenants tenants_{store_, interactive_lane_, batch_lane_};
  Tracer tracer_;
  std::unique_ptr<Housekeeper> housekeeper_;
  std::atomic<bool> is_recovered_ = false;
  std::atomic<bool> allows_own_shared_keys_ = false;
};

}  // namespace nearstore

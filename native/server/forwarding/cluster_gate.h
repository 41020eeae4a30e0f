#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "shared/replica/layout.h"
#include "store/errors/refusal.h"

namespace nearstore::forwarding {

class Router;

// Says whether a member's clients may use the shared scope yet, and hands them its router. Sockets
// listen long before there is one. For any thread.
class ClusterGate {
 public:
  // What the node knows of one tenant. It lasts as long as the gate.
  struct TenantState {
    // A guess, which any owner corrects.
    std::atomic<shared::Layout> layout = shared::Layout::kWhole;
    std::atomic<bool> is_held = false;
  };

  // Before the server listens. From then on, the shared scope is the cluster's.
  void join() { is_member_ = true; }
  bool is_member() const { return is_member_; }
  // The router must last until the lanes have stopped.
  void attach(Router& router) { router_ = &router; }
  // Null until it is attached.
  Router* router() const { return router_.load(std::memory_order_acquire); }

  // NOCLUSTER is given at once. With any other refusal, a request waits for 4 s first, and a local
  // read passes unless the replicas are not to be trusted yet.
  void refuse(std::optional<Refusal> refusal, bool stops_local_reads = false);
  // The tenant's requests wait likewise, while its keys are merged.
  void hold(std::string_view tenant, bool is_held) { state_of(tenant).is_held = is_held; }
  // It stops no request, since an owner may still reach Kafka. It explains those that fail.
  void note_kafka(bool is_in_reach) { is_kafka_in_reach_ = is_in_reach; }

  // For requests.

  TenantState& state_of(std::string_view tenant);
  bool is_open_to(const TenantState& tenant) const {
    return !is_refusing_.load(std::memory_order_relaxed) &&
           !tenant.is_held.load(std::memory_order_relaxed) && router() != nullptr;
  }
  // Why a request may not go now.
  std::optional<Refusal> objection_to(const TenantState& tenant, bool is_local_read) const;
  bool is_kafka_in_reach() const { return is_kafka_in_reach_; }

 private:
  bool is_member_ = false;
  std::atomic<Router*> router_ = nullptr;
  std::atomic<bool> is_refusing_ = false;
  std::atomic<bool> is_kafka_in_reach_ = true;
  mutable std::mutex mutex_;
  std::optional<Refusal> refusal_;
  bool stops_local_reads_ = false;
  std::map<std::string, TenantState, std::less<>> tenants_;
};

}  // namespace nearstore::forwarding

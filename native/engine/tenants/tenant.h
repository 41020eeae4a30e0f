#pragma once

#include <array>
#include <map>
#include <mutex>
#include <string>

#include "engine/tenants/behaviour.h"
#include "engine/tenants/process_limits.h"
#include "scheduler/lane.h"
#include "store/index/accounts.h"
#include "store/log/logs.h"
#include "system/rate_limit.h"

namespace nearstore {

// Of a tenant, a function or a connection.
constexpr size_t kMaxNameBytes = 1024;
// The tenant of a sidecar without authentication, and the function of a caller who names none.
constexpr std::string_view kDefaultName = "default";

struct TenantLimits {
  int64_t quota_bytes = kUnlimited;
  int64_t max_keys = kUnlimited;
  int64_t max_connections = kUnlimited;
  double weight = 1;
  // An interactive request that takes longer counts as slow.
  int64_t p99_target_ns = kUnlimited;
  // Its shared keys spread over the partitions by hash tag.
  bool is_sharded = false;
};

// The refusals that are no fault of the request, and that an operator should hear of.
constexpr std::array kCountedRefusals = {Refusal::Cause::kOutOfSpace, Refusal::Cause::kLoading,
                                         Refusal::Cause::kInputOutput, Refusal::Cause::kTryAgain};

// Whose request it is: where its keys are, and where it queues. It lasts as long as the engine.
class Tenant {
 public:
  // Connections that have not proved a tenant go by the empty name.
  Tenant(std::string name, ProcessLimits& process_limits, Lane& interactive_lane, Lane& batch_lane);

  const std::string& name() const { return name_; }
  Flow& flow(LaneId lane) const { return *flows_[static_cast<size_t>(lane)]; }
  // Null until the store has recovered and the tenant has first used it.
  Account* account() const { return account_.load(std::memory_order_acquire); }
  TenantLimits limits();
  bool is_sharded() const { return is_sharded_.load(std::memory_order_relaxed); }
  // What counts against its limits on this node, with all its keys in a cluster.
  int64_t used_bytes() const;
  int64_t used_keys() const;
  int64_t connection_count() const { return connection_count_; }

  // Shared by all callers that name the function. Each tenant has its own, so a false name
  // misleads nobody else.
  std::shared_ptr<Behaviour> behaviour_of(std::string_view function);

  void attach(Account& account);
  void set_limits(const TenantLimits& limits);
  // Of its shared keys in the partitions that this node does not hold.
  void set_use_elsewhere(int64_t bytes, int64_t keys);
  void count_refusal(Refusal::Cause cause);

  // One for each of kCountedRefusals.
  std::array<std::atomic<uint64_t>, kCountedRefusals.size()> refusal_counts = {};
  RateLimit slow_spans;

 private:
  friend class BufferClaim;
  friend class ConnectionClaim;
  friend class UploadClaim;

  void limit_account(Account& account) const;

  const std::string name_;
  ProcessLimits& process_limits_;
  const std::array<Flow*, kLaneCount> flows_;
  std::atomic<Account*> account_ = nullptr;
  std::atomic<int64_t> connection_count_ = 0;
  std::atomic<bool> is_sharded_ = false;
  Allowance buffer_bytes_;
  Allowance upload_bytes_;
  std::mutex mutex_;
  TenantLimits limits_;
  std::atomic<int64_t> bytes_elsewhere_ = 0;
  std::atomic<int64_t> keys_elsewhere_ = 0;
  std::map<std::string, std::shared_ptr<Behaviour>, std::less<>> behaviours_;
};

// A connection's part of the memory that its tenant may tie up in requests and unread replies.
class BufferClaim {
 public:
  BufferClaim() = default;
  BufferClaim(const BufferClaim&) = delete;
  BufferClaim& operator=(const BufferClaim&) = delete;
  ~BufferClaim() { release(); }

  // Throws a Refusal, and stays as it was, if the tenant or the process has no room for that much.
  void resize(Tenant& tenant, uint64_t size_bytes) {
    if (size_bytes != 0 || size_bytes_ != 0) change(tenant, static_cast<int64_t>(size_bytes));
  }
  void grow_to(Tenant& tenant, uint64_t size_bytes) {
    resize(tenant, std::max<uint64_t>(size_bytes, size_bytes_));
  }

 private:
  void change(Tenant& tenant, int64_t size_bytes);
  void release();

  Tenant* tenant_ = nullptr;
  int64_t size_bytes_ = 0;
};

// One of the connections that a tenant may have.
class ConnectionClaim {
 public:
  // Throws a Refusal if it has them all, or the process can spare it no more.
  explicit ConnectionClaim(Tenant& tenant);
  ConnectionClaim(const ConnectionClaim&) = delete;
  ConnectionClaim& operator=(const ConnectionClaim&) = delete;
  ~ConnectionClaim();

  // For a connection that JavaScript serves. Throws as BufferClaim::resize does.
  void hold_buffers(uint64_t size_bytes) { buffers_.resize(tenant_, size_bytes); }

 private:
  Tenant& tenant_;
  BufferClaim buffers_;
};

}  // namespace nearstore

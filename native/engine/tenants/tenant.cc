#include "engine/tenants/tenant.h"

namespace nearstore {
namespace {

constexpr size_t kMaxBehaviours = 1024;
// Room for one transaction of the largest size, with its replies.
constexpr int64_t kMaxBufferBytes = 384 * kMiB;
constexpr int64_t kMaxAnonymousBufferBytes = 16 * kMiB;

Refusal no_room(const Tenant& tenant, const std::string& cause) {
  const std::string& name = tenant.name();
  return {Refusal::Cause::kOutOfSpace,
          (name.empty() ? "whoever has not authenticated " : "tenant " + name + " ") + cause};
}

}  // namespace

Tenant::Tenant(std::string name, ProcessLimits& process_limits, Lane& interactive_lane,
               Lane& batch_lane)
    : name_(std::move(name)),
      process_limits_(process_limits),
      flows_{&interactive_lane.add_flow(), &batch_lane.add_flow()} {
  buffer_bytes_.set_limit(name_.empty() ? kMaxAnonymousBufferBytes : kMaxBufferBytes);
}

std::shared_ptr<Behaviour> Tenant::behaviour_of(std::string_view function) {
  // Callers without a name have nothing in common.
  if (function == kDefaultName) return std::make_shared<Behaviour>();
  const std::lock_guard lock(mutex_);
  const auto known = behaviours_.find(function);
  if (known != behaviours_.end()) return known->second;
  if (behaviours_.size() == kMaxBehaviours) {
    // Any will do to forget: it is learned again within a few requests.
    const auto neighbour = behaviours_.upper_bound(function);
    behaviours_.erase(neighbour == behaviours_.end() ? behaviours_.begin() : neighbour);
  }
  return behaviours_.emplace(function, std::make_shared<Behaviour>()).first->second;
}

TenantLimits Tenant::limits() {
  const std::lock_guard lock(mutex_);
  return limits_;
}

int64_t Tenant::used_bytes() const {
  if (account() == nullptr) return bytes_elsewhere_;
  return account()->bytes.used() + std::max<int64_t>(account()->shared_bytes, 0);
}

int64_t Tenant::used_keys() const {
  if (account() == nullptr) return keys_elsewhere_;
  return account()->keys.used() + std::max<int64_t>(account()->shared_keys, 0);
}

void Tenant::attach(Account& account) {
  const std::lock_guard lock(mutex_);
  account.tenant_name = name_;
  limit_account(account);
  account.shared_bytes += bytes_elsewhere_;
  account.shared_keys += keys_elsewhere_;
  account_ = &account;
}

void Tenant::set_limits(const TenantLimits& limits) {
  const std::lock_guard lock(mutex_);
  limits_ = limits;
  upload_bytes_.set_limit(limits.quota_bytes);
  is_sharded_ = limits.is_sharded;
  for (Flow* each : flows_)
    each->weight = limits.weight;
  flow(LaneId::kInteractive).meter.set_target(limits.p99_target_ns);
  if (account() != nullptr) limit_account(*account());
}

void Tenant::set_use_elsewhere(int64_t bytes, int64_t keys) {
  const std::lock_guard lock(mutex_);
  if (account() != nullptr) {
    account()->shared_bytes += bytes - bytes_elsewhere_;
    account()->shared_keys += keys - keys_elsewhere_;
  }
  bytes_elsewhere_ = bytes;
  keys_elsewhere_ = keys;
}

void Tenant::count_refusal(Refusal::Cause cause) {
  if (cause == Refusal::Cause::kUncertain) cause = Refusal::Cause::kTryAgain;
  const auto* counted = std::ranges::find(kCountedRefusals, cause);
  if (counted != kCountedRefusals.end()) ++refusal_counts[counted - kCountedRefusals.begin()];
}

void Tenant::limit_account(Account& account) const {
  account.bytes.set_limit(limits_.quota_bytes);
  account.keys.set_limit(limits_.max_keys);
}

void BufferClaim::change(Tenant& tenant, int64_t size_bytes) {
  if (tenant_ != &tenant) release();
  tenant_ = &tenant;
  Allowance& own = tenant.buffer_bytes_;
  SharedAllowance& shared = tenant.process_limits_.buffer_bytes;
  const int64_t growth_bytes = size_bytes - size_bytes_;
  if (growth_bytes <= 0) {
    own.adjust(growth_bytes);
    shared.give_back(-growth_bytes);
  } else if (!own.try_take(growth_bytes)) {
    throw no_room(tenant, "is at its limit of " + format_bytes(own.limit()) +
                              " for unfinished requests and unread replies");
  } else if (!shared.try_take(growth_bytes, own.used() - growth_bytes)) {
    own.adjust(-growth_bytes);
    throw no_room(tenant, "has its share of the sidecar's " + format_bytes(shared.limit()) +
                              " for unfinished requests and unread replies");
  }
  size_bytes_ = size_bytes;
}

void BufferClaim::release() {
  if (size_bytes_ == 0) return;
  tenant_->buffer_bytes_.adjust(-size_bytes_);
  tenant_->process_limits_.buffer_bytes.give_back(size_bytes_);
  size_bytes_ = 0;
}

ConnectionClaim::ConnectionClaim(Tenant& tenant) : tenant_(tenant) {
  const std::lock_guard lock(tenant.mutex_);
  const int64_t limit = tenant.limits_.max_connections;
  if (tenant.connection_count_ >= limit) {
    throw no_room(tenant, "is at its quota of " + std::to_string(limit) + " connections");
  }
  SharedAllowance& shared = tenant.process_limits_.connections;
  if (!shared.try_take(1, tenant.connection_count_)) {
    throw no_room(tenant, "has its share of the sidecar's " + std::to_string(shared.limit()) +
                              " connections");
  }
  ++tenant.connection_count_;
}

ConnectionClaim::~ConnectionClaim() {
  --tenant_.connection_count_;
  tenant_.process_limits_.connections.give_back(1);
}

}  // namespace nearstore

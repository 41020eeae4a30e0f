#include "engine/tenant.h"

namespace nearstore {
namespace {

constexpr size_t kMaxBehaviours = 1024;
// Room for one transaction of the largest size, with its replies.
constexpr int64_t kMaxBufferBytes = 384 * kMiB;

}  // namespace

Tenant::Tenant(std::string name, Lane& interactive_lane, Lane& batch_lane)
    : name_(std::move(name)), flows_{&interactive_lane.add_flow(), &batch_lane.add_flow()} {
  buffer_bytes_.set_limit(kMaxBufferBytes);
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

void Tenant::attach(Account& account) {
  const std::lock_guard lock(mutex_);
  account.tenant_name = name_;
  limit_account(account);
  account_ = &account;
}

void Tenant::set_limits(const TenantLimits& limits) {
  const std::lock_guard lock(mutex_);
  limits_ = limits;
  for (Flow* each : flows_)
    each->weight = limits.weight;
  flow(LaneId::kInteractive).meter.set_target(limits.p99_target_ns);
  if (account() != nullptr) limit_account(*account());
}

void Tenant::count_refusal(Refusal::Cause cause) {
  const auto* counted = std::ranges::find(kCountedRefusals, cause);
  if (counted != kCountedRefusals.end()) ++refusal_counts[counted - kCountedRefusals.begin()];
}

void Tenant::limit_account(Account& account) const {
  account.bytes.set_limit(limits_.quota_bytes);
  account.keys.set_limit(limits_.max_keys);
}

bool BufferClaim::resize(Tenant& tenant, uint64_t size_bytes) {
  if (tenant_ != &tenant) release();
  tenant_ = &tenant;
  const int64_t growth_bytes = static_cast<int64_t>(size_bytes) - size_bytes_;
  if (growth_bytes <= 0) {
    tenant.buffer_bytes_.adjust(growth_bytes);
  } else if (!tenant.buffer_bytes_.try_take(growth_bytes)) {
    release();
    return false;
  }
  size_bytes_ += growth_bytes;
  return true;
}

void BufferClaim::release() {
  if (tenant_ != nullptr) tenant_->buffer_bytes_.adjust(-size_bytes_);
  size_bytes_ = 0;
}

ConnectionClaim::ConnectionClaim(Tenant& tenant) : tenant_(tenant) {
  const std::lock_guard lock(tenant.mutex_);
  const int64_t limit = tenant.limits_.max_connections;
  if (tenant.connection_count_ >= limit) {
    throw Refusal(Refusal::Cause::kOutOfSpace, "tenant " + tenant.name() + " is at its quota of " +
                                                   std::to_string(limit) + " connections");
  }
  ++tenant.connection_count_;
}

}  // namespace nearstore

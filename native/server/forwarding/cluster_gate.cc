#include "server/forwarding/cluster_gate.h"

namespace nearstore::forwarding {

void ClusterGate::refuse(std::optional<Refusal> refusal) {
  const std::lock_guard lock(mutex_);
  refusal_ = std::move(refusal);
  is_refusing_ = refusal_.has_value();
}

ClusterGate::TenantState& ClusterGate::state_of(std::string_view tenant) {
  const std::lock_guard lock(mutex_);
  const auto known = tenants_.find(tenant);
  return known != tenants_.end() ? known->second : tenants_[std::string(tenant)];
}

std::optional<Refusal> ClusterGate::objection_to(const TenantState& tenant,
                                                 bool is_local_read) const {
  const std::lock_guard lock(mutex_);
  if (refusal_) {
    const bool lets_pass =
        is_local_read && router() != nullptr && refusal_->cause() != Refusal::Cause::kNoCluster;
    if (!lets_pass) return refusal_;
  }
  if (router() == nullptr) {
    return Refusal(Refusal::Cause::kTryAgain, "this node has not reached its cluster yet");
  }
  if (!tenant.is_held) return std::nullopt;
  return Refusal(Refusal::Cause::kTryAgain, "the tenant's shared keys are being set up");
}

}  // namespace nearstore::forwarding

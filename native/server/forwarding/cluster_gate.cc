#include "server/forwarding/cluster_gate.h"

namespace nearstore::forwarding {

void ClusterGate::refuse(std::optional<Refusal> refusal, bool stops_local_reads) {
  const std::lock_guard lock(mutex_);
  refusal_ = std::move(refusal);
  is_refusing_ = refusal_.has_value();
  stops_local_reads_ =
      refusal_ && (stops_local_reads || refusal_->cause() == Refusal::Cause::kNoCluster);
}

ClusterGate::TenantState& ClusterGate::state_of(std::string_view tenant) {
  const std::lock_guard lock(mutex_);
  const auto known = tenants_.find(tenant);
  return known != tenants_.end() ? known->second : tenants_[std::string(tenant)];
}

std::optional<Refusal> ClusterGate::objection_to(const TenantState& tenant,
                                                 bool is_local_read) const {
  const std::lock_guard lock(mutex_);
  if (refusal_ && (!is_local_read || stops_local_reads_ || router() == nullptr)) return refusal_;
  if (router() == nullptr) {
    return Refusal(Refusal::Cause::kTryAgain, "this node has not reached its cluster yet");
  }
  if (!tenant.is_held) return std::nullopt;
  return Refusal(Refusal::Cause::kTryAgain, "the tenant's shared keys are being set up");
}

}  // namespace nearstore::forwarding

#include "shared/leases/lease_service.h"

#include "shared/leases/grantor.h"

namespace nearstore::shared {

LeaseService::LeaseService(Engine& engine, Peers& peers, const LeaseLimits& limits)
    : context_(std::make_shared<LeaseContext>(engine, limits)), cache_(context_, peers) {
  peers.serve(Service::kReadLeases, *this);
}

LeaseService::~LeaseService() = default;

void LeaseService::forget_source() {
  source_ = nullptr;
  grantors_.clear();
}

void LeaseService::on_frame(const LinkRef& link, std::string_view frame) {
  using lease_frames::Kind;
  std::string_view start = frame;
  switch (lease_frames::take<Kind>(start)) {
    case Kind::kAsk:
      return on_ask(link, frame);
    case Kind::kAnswer:
      return cache_.leases_->on_answer(link, frame);
    case Kind::kReceipt:
      return on_receipt(link, lease_frames::take<lease_frames::Receipt>(frame));
  }
  throw std::runtime_error("it sent a frame about leases of an unknown kind");
}

// The reader may not know yet, so its leases stay in force until they run out.
void LeaseService::on_closed(const LinkRef& link) {
  cache_.leases_->end_those_of(link);
  std::unique_lock lock(mutex_);
  const auto closed = grantors_.extract(link);
  lock.unlock();
  if (closed.empty()) return;
  for (const auto& [lease, grantor] : closed.mapped())
    grantor->end();
}

void LeaseService::on_ask(const LinkRef& link, std::string_view frame) {
  const auto ask = lease_frames::take<lease_frames::Ask>(frame);
  const std::string_view tenant = lease_frames::take_bytes(frame, ask.tenant_bytes);
  GrantorRef grantor = find_grantor(link, ask.lease);
  if (!grantor && ask.is_first != 0) grantor = begin_lease(link, ask, tenant);
  if (grantor) return grantor->on_ask(ask.asked_ns, frame);
  link->send(Service::kReadLeases,
             {bytes_of(lease_frames::Answer{.ends_lease = 1, .lease = ask.lease})});
}

void LeaseService::on_receipt(const LinkRef& link, const lease_frames::Receipt& receipt) {
  const GrantorRef grantor = find_grantor(link, receipt.lease);
  if (!grantor) return;
  grantor->on_receipt(receipt);
  if (receipt.gives_back == 0) return;
  const std::lock_guard lock(mutex_);
  grantors_[link].erase(receipt.lease);
}

LeaseService::GrantorRef LeaseService::begin_lease(const LinkRef& link,
                                                   const lease_frames::Ask& ask,
                                                   std::string_view tenant_name) {
  LeaseSource* source = source_;
  if (source == nullptr || ask.layout > static_cast<uint16_t>(Layout::kSharded)) return nullptr;
  try {
    Tenant& tenant = context_->engine.tenants().named(tenant_name);
    GrantorRef grantor =
        Grantor::begin(source->open(tenant, static_cast<Layout>(ask.layout), ask.partition), tenant,
                       link, ask.lease);
    const std::lock_guard lock(mutex_);
    if (grantor) grantors_[link][ask.lease] = grantor;
    return grantor;
  } catch (const Refusal&) {
    // The reader's forwarded requests get the same refusal.
    return nullptr;
  }
}

LeaseService::GrantorRef LeaseService::find_grantor(const LinkRef& link, uint64_t lease) {
  const std::lock_guard lock(mutex_);
  const auto of_link = grantors_.find(link);
  if (of_link == grantors_.end()) return nullptr;
  const auto found = of_link->second.find(lease);
  return found == of_link->second.end() ? nullptr : found->second;
}

}  // namespace nearstore::shared

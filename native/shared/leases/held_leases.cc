#include "shared/leases/held_leases.h"

namespace nearstore::shared {
namespace {

constexpr int64_t kReaderSweepsPerKeyLife = 40;

void give_back(const LinkRef& link, uint64_t lease) {
  link->send(Service::kReadLeases,
             {bytes_of(lease_frames::Receipt{.gives_back = 1, .lease = lease})});
}

void end_and_give_back(HeldLease& lease) {
  if (!lease.is_ended.exchange(true)) give_back(lease.link, lease.id);
}

}  // namespace

HeldLeases::HeldLeases(LeaseContextRef context, Peers& peers)
    : Task(context->flow), replies(context->limits), context_(std::move(context)), peers_(peers) {}

HeldLeaseRef HeldLeases::lease_at(const Tenant& tenant, const LeasePlace& place, int64_t now_ns) {
  const std::lock_guard lock(mutex_);
  if (is_stopped_) return nullptr;
  const std::pair where = {tenant.account()->tenant_id, place.partition};
  if (const auto found = by_place_.find(where); found != by_place_.end()) {
    HeldLease& old = *found->second;
    if (old.link->node() == place.owner && old.layout == place.layout) {
      if (!old.is_ended && old.link->is_open()) return found->second;
      if (now_ns - old.begun_ns < context_->limits.quiet_ns) return nullptr;
    }
    end_and_give_back(old);
    by_id_.erase(old.id);
  }
  const auto lease = std::make_shared<HeldLease>(
      ++last_id_, peers_.link_to(std::string(place.owner), LaneId::kInteractive), tenant, place,
      context_->kept_bytes);
  by_id_[lease->id] = by_place_[where] = lease;
  wake();
  return lease;
}

void HeldLeases::ask_for_renewal(const HeldLeaseRef& lease) {
  const std::lock_guard lock(mutex_);
  asking_.insert(lease);
  wake();
}

void HeldLeases::ask(const HeldLeaseRef& lease, uint64_t key, uint64_t token,
                     const LeasedRead& read) {
  const std::string encoded = read.encode();
  const std::lock_guard lock(mutex_);
  if (lease->questions.size() >= lease_frames::kFullBytes) return;
  lease->questions.append(bytes_of(lease_frames::Question{key, token, encoded.size()})) += encoded;
  if (asking_.insert(lease).second) wake();
}

void HeldLeases::on_answer(const LinkRef& link, std::string_view frame) {
  using lease_frames::Item;
  const auto answer = lease_frames::take<lease_frames::Answer>(frame);
  std::unique_lock lock(mutex_);
  const auto found = by_id_.find(answer.lease);
  const HeldLeaseRef lease = found == by_id_.end() ? nullptr : found->second;
  lock.unlock();
  if (lease && lease->link != link) throw std::runtime_error("it answered for another's lease");
  if (lease && answer.ends_lease != 0) lease->is_ended = true;
  if (!lease || lease->is_ended) return give_back(link, answer.lease);

  while (!frame.empty()) {
    const auto item = lease_frames::take<Item>(frame);
    const std::string_view reply = lease_frames::take_bytes(frame, item.size_bytes);
    if (item.type == Item::Type::kRecall) {
      replies.drop(item.key);
    } else {
      replies.settle(*lease, item, reply);
    }
  }
  if (answer.duration_ns > 0) {
    lease->until_ns = answer.asked_ns + usable_part(answer.duration_ns);
    lease->duration_ns = answer.duration_ns;
  }
  if (answer.receipt == 0) return;
  link->send(Service::kReadLeases,
             {bytes_of(lease_frames::Receipt{.lease = answer.lease, .number = answer.receipt})});
}

void HeldLeases::end_those_of(const LinkRef& link) {
  const std::lock_guard lock(mutex_);
  for (const auto& [id, lease] : by_id_) {
    if (lease->link == link) lease->is_ended = true;
  }
}

void HeldLeases::end_those_of(uint32_t tenant_id) {
  const std::lock_guard lock(mutex_);
  auto found = by_place_.lower_bound({tenant_id, 0});
  for (; found != by_place_.end() && found->first.first == tenant_id; ++found)
    end_and_give_back(*found->second);
}

void HeldLeases::stop() {
  const std::lock_guard lock(mutex_);
  is_stopped_ = true;
  for (const auto& [id, lease] : by_id_)
    end_and_give_back(*lease);
}

Task::Next HeldLeases::run(Slice& slice) {
  send_asks(slice);
  if (slice.start_ns >= next_sweep_ns_ && sweep(slice)) {
    next_sweep_ns_ = slice.start_ns + context_->limits.key_ns / kReaderSweepsPerKeyLife;
    context_->engine.alarms().set(next_sweep_ns_, *this);
  }
  return Next::kWait;
}

void HeldLeases::send_asks(Slice& slice) {
  std::unique_lock lock(mutex_);
  for (const HeldLeaseRef& lease : std::exchange(asking_, {})) {
    const std::string questions = std::exchange(lease->questions, {});
    if (lease->is_ended) continue;
    const lease_frames::Ask ask = {.is_first = !std::exchange(lease->has_asked, true),
                                   .layout = static_cast<uint16_t>(lease->layout),
                                   .partition = lease->partition,
                                   .lease = lease->id,
                                   .asked_ns = lease->asked_ns = monotonic_ns(),
                                   .tenant_bytes = lease->tenant.name().size()};
    lock.unlock();
    lease->link->send(Service::kReadLeases, {bytes_of(ask), lease->tenant.name(), questions});
    slice.cost += Slice::kRequestCost + questions.size();
    lock.lock();
  }
}

bool HeldLeases::sweep(Slice& slice) {
  slice.cost += replies.sweep(slice.start_ns) * sizeof(HeldLease);
  const std::lock_guard lock(mutex_);
  std::erase_if(by_place_, [&](const auto& placed) {
    HeldLease& lease = *placed.second;
    if (slice.start_ns - lease.asked_ns < context_->limits.key_ns) return false;
    end_and_give_back(lease);
    by_id_.erase(lease.id);
    return true;
  });
  return !by_place_.empty() || !replies.is_empty();
}

}  // namespace nearstore::shared

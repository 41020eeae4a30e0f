#include "shared/leases/lease_table.h"

#include <algorithm>

namespace nearstore::shared {
namespace {

constexpr int64_t kNeverNs = std::numeric_limits<int64_t>::max();
constexpr int kSweepsPerKeyLife = 10;
constexpr int kExpiriesPerTurn = 256;

uint64_t table_key(const HashedKey& key) {
  constexpr uint64_t kOddMultiplier = 0x9e3779b97f4a7c15;
  return reinterpret_cast<uintptr_t>(key.shard) * kOddMultiplier ^ key.hash;
}

}  // namespace

LeaseTable::LeaseTable(LeaseContextRef context, Waiter& waiter)
    : Task(context->flow), context_(std::move(context)), waiter_(waiter.weak_from_this()) {}

bool LeaseTable::recall_all() {
  const std::lock_guard lock(lock_);
  const int64_t now_ns = monotonic_ns();
  if (!std::exchange(is_closed_, true)) {
    for (const LeaseHolderRef& holder : holders_)
      end_locked(holder, kNoTicket, now_ns);
  }
  return std::ranges::all_of(holders_, [&](auto& holder) { return holder->until_ns <= now_ns; });
}

void LeaseTable::on_change(const HashedKey& key, Ticket ticket) {
  if (!has_holders_) return;
  const std::lock_guard lock(lock_);
  const auto found = keys_.find(table_key(key));
  if (found == keys_.end()) return;
  const int64_t now_ns = monotonic_ns();
  LeasedKey& leased = found->second;
  leased.quiet_from_ns = now_ns + context_->limits.quiet_ns;
  if (leased.grants.empty()) return;
  for (const Grant& grant : leased.grants) {
    LeaseHolder& holder = *grant.holder;
    if (grant.until_ns <= now_ns || (holder.is_ended && holder.until_ns <= now_ns)) continue;
    // Also for a lease that has lapsed, since it may be renewed.
    holder.add({.type = lease_frames::Item::Type::kRecall, .key = grant.readers_key});
    await_receipt(holder, ticket, now_ns);
    busy_holders_.insert(grant.holder);
    ++context_->recalled_count;
  }
  leased.grants.clear();
  wake();
}

void LeaseTable::on_flush(const Keyspace& keyspace, Ticket ticket) {
  if (!has_holders_) return;
  const std::lock_guard lock(lock_);
  for (const LeaseHolderRef& holder : holders_) {
    if (&holder->keyspace.account == &keyspace.account) end_locked(holder, ticket, monotonic_ns());
  }
}

LeaseHolderRef LeaseTable::admit(const LinkRef& link, uint64_t lease, const Keyspace& keyspace,
                                 const Tenant& tenant) {
  if (context_->is_barred(link->node(), monotonic_ns())) return nullptr;
  auto holder = std::make_shared<LeaseHolder>(link, lease, keyspace, context_->grants, tenant);
  const std::lock_guard lock(lock_);
  if (is_closed_ || !holder->claim.try_grow(1)) return nullptr;
  holders_.insert(holder);
  has_holders_ = true;
  return holder;
}

bool LeaseTable::enter(const LeaseHolderRef& holder, const HashedKey& key, uint64_t readers_key) {
  const std::lock_guard lock(lock_);
  const int64_t now_ns = monotonic_ns();
  const auto found = keys_.find(table_key(key));
  if (found != keys_.end() && now_ns < found->second.quiet_from_ns) return false;
  if (holder->is_ended || !holder->claim.try_grow(1)) return false;
  const int64_t until_ns = now_ns + context_->limits.key_ns;
  expiries_.push_back({until_ns, table_key(key), holder});
  std::vector<Grant>& grants = keys_[table_key(key)].grants;
  std::erase_if(grants, [&](const Grant& grant) {
    return grant.holder == holder && grant.readers_key == readers_key;
  });
  grants.push_back({holder, readers_key, until_ns});
  return true;
}

void LeaseTable::grant(const LeaseHolderRef& holder, const HashedKey& key,
                       const lease_frames::Question& question, std::string_view reply,
                       int64_t time_left_ns) {
  const std::lock_guard lock(lock_);
  const auto found = keys_.find(table_key(key));
  const auto is_entered = [&](const Grant& grant) {
    return grant.holder == holder && grant.readers_key == question.key;
  };
  if (holder->is_ended || found == keys_.end() ||
      std::ranges::none_of(found->second.grants, is_entered)) {
    return;
  }
  holder->add({lease_frames::Item::Type::kGrant, static_cast<uint32_t>(reply.size()), question.key,
               question.token, std::min(time_left_ns, context_->limits.key_ns)},
              reply);
  ++context_->granted_count;
}

void LeaseTable::refuse(const LeaseHolderRef& holder, const lease_frames::Question& question) {
  ++context_->refused_count;
  const std::lock_guard lock(lock_);
  if (holder->is_ended) return;
  holder->add({lease_frames::Item::Type::kRefusal, 0, question.key, question.token});
}

void LeaseTable::renew(const LeaseHolderRef& holder, int64_t asked_ns,
                       int64_t owners_lease_end_ns) {
  {
    const std::lock_guard lock(lock_);
    if (holder->is_ended) return;
    const int64_t now_ns = monotonic_ns();
    holder->asked_ns = now_ns;
    const int64_t duration_ns = std::min(context_->limits.lease_ns, owners_lease_end_ns - now_ns);
    if (duration_ns > 0) {
      holder->until_ns = std::max(holder->until_ns, now_ns + duration_ns);
      lease_frames::Answer& header = holder->open_answer().header;
      header.asked_ns = asked_ns;
      header.duration_ns = duration_ns;
    }
    busy_holders_.insert(holder);
  }
  wake();
}

void LeaseTable::end(const LeaseHolderRef& holder) {
  const std::lock_guard lock(lock_);
  end_locked(holder, kNoTicket, monotonic_ns());
}

void LeaseTable::on_receipt(const LeaseHolderRef& holder, const lease_frames::Receipt& receipt) {
  std::unique_lock lock(lock_);
  if (receipt.gives_back != 0) {
    holder->is_ended = true;
    holder->until_ns = 0;
    holder->recalls.clear();
    busy_holders_.insert(holder);
    wake();
  }
  while (!holder->recalls.empty() && holder->recalls.front().receipt <= receipt.number)
    holder->recalls.pop_front();
  const bool has_news = update_blocked_ticket();
  lock.unlock();
  if (has_news) wake_waiter();
}

void LeaseTable::await_receipt(LeaseHolder& holder, Ticket ticket, int64_t now_ns) {
  if (holder.until_ns <= now_ns) return;
  lease_frames::Answer& header = holder.open_answer().header;
  if (holder.recalls.empty() || holder.recalls.back().receipt != header.receipt) {
    header.receipt = ++holder.last_receipt;
    holder.recalls.push_back({header.receipt, now_ns, ticket});
  }
  LeaseHolder::Recall& recall = holder.recalls.back();
  recall.first_ticket = std::min(recall.first_ticket, ticket);
  recall.until_ns = holder.until_ns;
  if (ticket < first_blocked_ticket_) first_blocked_ticket_ = ticket;
}

void LeaseTable::end_locked(const LeaseHolderRef& holder, Ticket ticket, int64_t now_ns) {
  if (holder->is_ended && (ticket == kNoTicket || holder->until_ns <= now_ns)) return;
  holder->is_ended = true;
  if (ticket != kNoTicket) await_receipt(*holder, ticket, now_ns);
  holder->open_answer().header.ends_lease = 1;
  busy_holders_.insert(holder);
  wake();
}

Task::Next LeaseTable::run(Slice& slice) {
  std::vector<std::pair<LinkRef, LeaseHolder::Answer>> answers;
  std::unique_lock lock(lock_);
  const int64_t now_ns = monotonic_ns();
  const bool is_swept = now_ns < next_sweep_ns_ || sweep(now_ns);
  int64_t next_ns = holders_.empty() && expiries_.empty() ? kNeverNs : next_sweep_ns_;
  for (auto busy = busy_holders_.begin(); busy != busy_holders_.end();) {
    const LeaseHolderRef holder = *busy;
    const int64_t review_ns = review(holder, now_ns);
    for (LeaseHolder::Answer& answer : std::exchange(holder->outbox, {}))
      answers.emplace_back(holder->link, std::move(answer));
    busy = review_ns == kNeverNs ? busy_holders_.erase(busy) : std::next(busy);
    next_ns = std::min(next_ns, review_ns);
  }
  has_holders_ = !holders_.empty();
  const bool has_news = update_blocked_ticket() || (is_closed_ && holders_.empty());
  lock.unlock();

  for (const auto& [link, answer] : answers) {
    link->send(Service::kReadLeases, {bytes_of(answer.header), answer.items});
    slice.cost += Slice::kRequestCost + answer.items.size();
  }
  if (has_news) wake_waiter();
  if (!is_swept) return Next::kAgain;
  // An alarm that comes too early is cheaper than moving it for each recall.
  if (next_ns != kNeverNs && (alarm_ns_ <= now_ns || next_ns < alarm_ns_)) {
    context_->engine.alarms().cancel(std::exchange(alarm_ns_, next_ns), *this);
    context_->engine.alarms().set(alarm_ns_, *this);
  }
  return Next::kWait;
}

int64_t LeaseTable::review(const LeaseHolderRef& holder, int64_t now_ns) {
  std::deque<LeaseHolder::Recall>& recalls = holder->recalls;
  const int64_t patience_ns = context_->limits.lease_ns / 2;
  if (!recalls.empty() && !holder->is_late && now_ns >= recalls.front().made_ns + patience_ns) {
    holder->is_late = true;
    context_->bar(holder->link->node(), now_ns);
    end_locked(holder, kNoTicket, now_ns);
  }
  while (!recalls.empty() && recalls.front().until_ns <= now_ns)
    recalls.pop_front();
  if (!recalls.empty()) {
    const LeaseHolder::Recall& oldest = recalls.front();
    return std::min(oldest.until_ns, holder->is_late ? kNeverNs : oldest.made_ns + patience_ns);
  }
  if (!holder->is_ended) return kNeverNs;
  if (now_ns < holder->until_ns) return holder->until_ns;
  holders_.erase(holder);
  return kNeverNs;
}

bool LeaseTable::sweep(int64_t now_ns) {
  for (int count = 0; !expiries_.empty() && expiries_.front().time_ns <= now_ns; ++count) {
    if (count == kExpiriesPerTurn) return false;
    const Expiry& expiry = expiries_.front();
    if (const auto found = keys_.find(expiry.key); found != keys_.end()) {
      std::vector<Grant>& grants = found->second.grants;
      std::erase_if(grants, [&](const Grant& grant) { return grant.until_ns <= now_ns; });
      if (grants.empty()) keys_.erase(found);
    }
    expiry.holder->claim.shrink(1);
    expiries_.pop_front();
  }
  if (keys_.empty()) keys_.rehash(0);
  for (const LeaseHolderRef& holder : holders_) {
    if (now_ns - holder->asked_ns >= context_->limits.key_ns) end_locked(holder, kNoTicket, now_ns);
  }
  next_sweep_ns_ = now_ns + context_->limits.key_ns / kSweepsPerKeyLife;
  return true;
}

bool LeaseTable::update_blocked_ticket() {
  Ticket first = kNoTicket;
  for (const LeaseHolderRef& holder : busy_holders_) {
    for (const LeaseHolder::Recall& recall : holder->recalls)
      first = std::min(first, recall.first_ticket);
    // None is lower. Without this, the receipts of many readers would each visit them all.
    if (first == first_blocked_ticket_) return false;
  }
  return first_blocked_ticket_.exchange(first) != first;
}

void LeaseTable::wake_waiter() const {
  if (const WaiterRef waiter = waiter_.lock()) waiter->wake();
}

}  // namespace nearstore::shared

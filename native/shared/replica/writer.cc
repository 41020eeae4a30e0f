// One channel's transactions at the owner: what is decided before a commit joins the backlog.
#include "shared/replica/draft.h"
#include "shared/replica/term_state.h"

namespace nearstore::shared {
namespace {

using replication::Batch;
using replication::Draft;
using replication::EffectWriter;
using replication::RetryEntry;
using replication::Staging;

// What a tenant may have waiting, and so about what another's write can find ahead of it.
constexpr int64_t kMaxTenantBacklogBytes = 2 * kMiB;
// Past this, only a tenant with nothing waiting goes on.
constexpr int64_t kMaxBacklogBytes = 16 * kMiB;
// More effects than this are moved into their batch, in place of a copy under the lock.
constexpr size_t kMaxCopiedEffectBytes = 128 * kKiB;
// The rest of an entry of the retry table is for the numbers of further requests.
constexpr size_t kMaxChannelReplyBytes = 40 * kKiB;
constexpr size_t kMaxReplyOverheadBytes = 16;
// Such a reply is logged even when the retry table or the pool is full.
constexpr size_t kShortReplyBytes = 64;
// The retry tables of all partitions together are full at this share of the pool.
constexpr int64_t kRetryTableDivisor = 16;

int64_t note_record_bytes(size_t value_bytes) { return record_bytes(64, value_bytes); }

}  // namespace

Writer::Writer(const std::shared_ptr<Proposals>& proposals, Tenant& tenant, Layout layout,
               ChannelId channel, ReplySource reply)
    : Writer(*proposals,
             tenant.account() != nullptr ? *tenant.account()
                                         : proposals->state_->open_account(tenant.name()),
             layout, channel, std::move(reply)) {
  configured_ = &tenant;
}

Writer::Writer(const Proposals& proposals, Account& account, Layout layout, ChannelId channel,
               ReplySource reply)
    : state_(proposals.state_),
      channel_id_(channel),
      reply_(std::move(reply)),
      draft_(std::make_unique<Draft>()) {
  replication::Holding& holding = state_->holdings->of(account, layout);
  const std::lock_guard lock(state_->mutex);
  tenant_ = &state_->tenant_of(account);
  facts_ = tenant_->facts;
  std::optional<replication::Target>& target = tenant_->targets.at(static_cast<size_t>(layout));
  target_ = target ? &*target : &target.emplace(holding, tenant_->backlog_bytes);
  if (channel == ChannelId{}) return;
  auto& known = state_->channels[channel];
  if (!known) known = std::make_shared<replication::ProposingChannel>();
  channel_ = known;
  channel_->writer = this;
}

Writer::~Writer() {
  unstage();
  if (!channel_) return;
  const std::lock_guard lock(state_->mutex);
  leave_channel();
}

void Writer::leave_channel() {
  if (channel_->writer != this) return;
  channel_->writer = nullptr;
  if (channel_->entry.is_empty()) state_->channels.erase(channel_id_);
}

Keyspace& Writer::keyspace() const { return target_->holding.keyspace; }

ShardRange Writer::shard_range() const { return target_->holding.shards; }

Writer::History Writer::history() const {
  History history;
  if (!channel_) return history;
  const std::lock_guard lock(state_->mutex);
  history.highest_request = channel_->entry.highest_request();
  history.ticket = channel_->ticket;
  channel_->entry.visit([&](uint64_t request, std::string_view reply) {
    history.replies.emplace_hint(history.replies.end(), request, reply);
  });
  return history;
}

void Writer::begin_request(uint64_t number, uint64_t acknowledged_through) {
  request_ = number;
  acknowledged_through_ = std::min(acknowledged_through, number - 1);
}

void Writer::end_channel() {
  if (!channel_) return;
  std::unique_lock lock(state_->mutex);
  if (channel_->writer != this) return;
  const bool is_logged = !channel_->entry.is_empty() && !state_->is_closed;
  if (is_logged) state_->forget_channel(channel_id_, *channel_);
  leave_channel();
  lock.unlock();
  if (is_logged) state_->wake_log();
}

bool Writer::stage(const BlobRef& blob, Waiter& waiter) {
  // What may well be refused is left to its commit, so that none of it reaches the log.
  const auto size_bytes = static_cast<int64_t>(blob->size_bytes());
  if (blob->size_bytes() <= kChunkBytes || blob->size_bytes() > kMaxSharedValueBytes) return true;
  if (find_staging(*blob) == nullptr &&
      !target_->holding.has_room_for(size_bytes, facts().allowance))
    return true;
  try {
    do {
      if (blob->log() != nullptr && !blob->log()->await_durable(blob->log_position(), waiter))
        return false;
      seen_progress_ = state_->progress;
      if (stage_all({&blob, 1})) return true;
    } while (await_progress(waiter));
    return false;
  } catch (const Refusal&) {
    return true;
  } catch (const TermEnded&) {
    return true;
  }
}

Staging* Writer::find_staging(const Blob& blob) const {
  const auto found = stagings_.find(blob.id());
  return found == stagings_.end() ? nullptr : found->second.get();
}

bool Writer::stage_all(std::span<const BlobRef> blobs) {
  std::unique_lock lock(state_->mutex);
  if (state_->is_closed) throw TermEnded();
  bool are_taken = true;
  for (const BlobRef& blob : blobs) {
    if (find_staging(*blob) == nullptr) {
      auto held = std::make_shared<replication::HeldBlobs>(state_->store.blobs, std::vector{blob});
      auto staging =
          std::make_shared<Staging>(++state_->last_staged_id, target_->holding, std::move(held));
      state_->backlog.add(staging);
      stagings_.emplace(blob->id(), std::move(staging));
    }
    const Staging& staging = *find_staging(*blob);
    if (staging.failure) throw Refusal(*staging.failure);
    are_taken &= staging.is_taken();
  }
  lock.unlock();
  if (!are_taken) state_->wake_log();
  return are_taken;
}

void Writer::unstage() {
  if (stagings_.empty()) return;
  std::unique_lock lock(state_->mutex);
  for (const auto& [id, staging] : stagings_) {
    state_->backlog.remove(staging);
    if (staging->is_begun && !state_->is_closed) {
      state_->begin_bare_commit(staging->note_bytes()).unstage(staging->id);
    }
  }
  lock.unlock();
  stagings_.clear();
  state_->wake_log();
}

const replication::FactsVersion& Writer::facts() {
  if (tenant_->facts_ticket.load(std::memory_order_acquire) != facts_->ticket) {
    const std::lock_guard lock(state_->mutex);
    facts_ = tenant_->facts;
  }
  return *facts_;
}

Standing Writer::standing(DurabilityMarks& marks) {
  const replication::FactsVersion& known = facts();
  marks.raise_ticket(known.ticket);
  const Layout layout = target_->holding.layout;
  const Standing standing = known.standings.at(static_cast<size_t>(layout));
  // A first write would keep a tenant whole that is about to be sharded.
  const bool is_unsettled = standing == Standing::kServed && layout == Layout::kWhole &&
                            !known.is_written && configured_ != nullptr &&
                            configured_->limits().is_sharded;
  return is_unsettled ? Standing::kFrozen : standing;
}

std::optional<std::string> Writer::find_fact(Transaction& transaction, std::string_view name) {
  const auto changed = fact_changes_.find(name);
  if (changed != fact_changes_.end()) return changed->second;
  const replication::FactsVersion& known = facts();
  if (read_facts_ticket_.value_or(known.ticket) != known.ticket) throw LockSet::Conflict();
  read_facts_ticket_ = known.ticket;
  transaction.marks().raise_ticket(known.ticket);
  return replication::find_in(known.values, name);
}

void Writer::set_fact(Transaction& /*transaction*/, std::string_view name,
                      std::optional<std::string> value) {
  if (!replication::is_fact_name(name) || (value && value->size() > replication::kMaxFactBytes)) {
    throw Refusal(Refusal::Cause::kInvalidArgument,
                  "a fact has a name of 1 to 64 bytes without a slash, and at most 4 KiB");
  }
  fact_changes_.insert_or_assign(std::string(name), std::move(value));
}

Use Writer::use(Transaction& transaction) {
  // For its locks and its ticket.
  transaction.count(keyspace());
  return target_->holding.use();
}

const PendingWrites& Writer::begin_attempt() {
  if (!fact_changes_.empty()) fact_changes_.clear();
  read_facts_ticket_.reset();
  return target_->pending;
}

int64_t Writer::clock_ms() { return std::max<int64_t>(state_->clock_ms(), 1); }

uint64_t Writer::take_version() { return state_->take_version(clock_ms()); }

int64_t Writer::key_count() { return target_->holding.use().keys; }

bool Writer::await_progress(Waiter& waiter) {
  const std::lock_guard lock(state_->mutex);
  if (state_->progress != seen_progress_) return true;
  state_->stalled.insert(waiter.weak_from_this());
  return false;
}

bool Writer::await_applied(uint64_t& ticket, Waiter& waiter) {
  if (ticket == 0) ticket = target_->pending.last_ticket();
  do {
    seen_progress_ = state_->progress;
    if (state_->applied_ticket >= ticket) return true;
    if (state_->is_discarded) throw TermEnded();
  } while (await_progress(waiter));
  return false;
}

uint64_t Writer::propose(const Proposal& proposal, DurabilityMarks& marks) {
  if (proposal.changes.is_empty() && fact_changes_.empty()) return 0;
  seen_progress_ = state_->progress;
  if (state_->is_closed) throw TermEnded();
  Draft& draft = *draft_;
  const std::unique_ptr<Draft, decltype([](Draft* used) { used->clear(); })> cleared(&draft);
  draft.weigh(proposal.changes, *target_, state_->store, proposal.version);
  marks.raise_ticket(draft.seen_ticket);
  if (draft.is_empty() && fact_changes_.empty()) return 0;

  const int64_t waiting_bytes = tenant_->backlog_bytes;
  const int64_t limit_bytes = state_->backlog_bytes > kMaxBacklogBytes ? 0 : kMaxTenantBacklogBytes;
  if (waiting_bytes > limit_bytes) throw Stall{.is_behind_proposals = true};
  check_quota(proposal, facts().allowance, marks);
  if (!draft.large_blobs.empty() && !stage_all(draft.large_blobs))
    throw Stall{.is_behind_proposals = true};
  std::optional<Charge> room;
  const int64_t reserved_bytes = reserve_room(proposal, room);

  const int64_t now_ms = clock_ms();
  uint64_t version = 0;
  if (draft.has_puts)
    version = proposal.version != 0 ? proposal.version : state_->take_version(now_ms);
  draft.encode(state_->store, version, [this](const Blob& blob) { return find_staging(blob)->id; });

  std::unique_lock lock(state_->mutex);
  check_may_commit(proposal, marks);
  const bool is_log_idle = state_->backlog.is_empty();
  const Ticket ticket = enqueue(proposal, {version, now_ms, reserved_bytes});
  lock.unlock();
  if (room) room->keep();
  room_ticket_ = 0;
  if (proposal.has_own_writes) stagings_.clear();
  draft.publish(target_->pending, ticket, state_->store.pool.segments);
  marks.raise_ticket(ticket);
  if (is_log_idle) state_->wake_log();
  return version;
}

void Writer::check_quota(const Proposal& proposal, Use allowance, DurabilityMarks& marks) {
  if (proposal.ignores_quota) return;
  try {
    target_->holding.check_quota(draft_->growth, allowance);
  } catch (const Refusal&) {
    marks.raise_ticket(target_->pending.last_ticket());
    throw;
  }
}

int64_t Writer::reserve_room(const Proposal& proposal, std::optional<Charge>& room) {
  const Draft& draft = *draft_;
  // A large group is written before what it replaces can be collected.
  const bool is_large = draft.record_bytes > replication::kMaxPayloadRecordBytes;
  const int64_t bytes = is_large ? draft.record_bytes : draft.pool_growth_bytes;
  if (bytes <= 0) return 0;
  const bool is_requested = draft.pool_growth_bytes > 0 && !proposal.ignores_quota;
  const Ticket applied_ticket = state_->applied_ticket;
  try {
    room.emplace(state_->store, keyspace().account,
                 Growth{.pool_bytes = bytes,
                        .quota_bytes = bytes,
                        .admission = is_requested ? Admission::kRequested : Admission::kFollowed});
    return bytes;
  } catch (const Refusal&) {
    // A delete is answered before it is applied, and its client may count on the room.
    if (room_ticket_ == 0) room_ticket_ = state_->freeing_ticket;
    if (room_ticket_ > applied_ticket) throw Stall{.is_behind_proposals = true};
    room_ticket_ = 0;
    throw;
  }
}

void Writer::check_may_commit(const Proposal& proposal, DurabilityMarks& marks) {
  if (state_->is_closed || (channel_ && channel_->writer != this)) throw TermEnded();
  const replication::FactsVersion& facts = *tenant_->facts;
  if (read_facts_ticket_.value_or(facts.ticket) != facts.ticket) throw LockSet::Conflict();
  const Standing standing = facts.standings.at(static_cast<size_t>(target_->holding.layout));
  if (proposal.has_own_writes && fact_changes_.empty() && standing != Standing::kServed)
    throw TermEnded();
  check_quota(proposal, facts.allowance, marks);
  if (!logs_reply(proposal)) return;
  if (request_ <= channel_->entry.highest_request()) {
    throw Refusal(Refusal::Cause::kInvalidArgument, "this request has made its changes already");
  }
  if (channel_->entry.size_bytes() + kMaxReplyOverheadBytes > RetryEntry::kMaxBytes &&
      channel_->entry.size_bytes_after(acknowledged_through_) + kMaxReplyOverheadBytes >
          RetryEntry::kMaxBytes) {
    throw Refusal(Refusal::Cause::kTryAgain, "too many of this connection's writes are unanswered");
  }
}

bool Writer::logs_reply(const Proposal& proposal) const {
  return channel_ && request_ != 0 && (proposal.has_own_writes || !fact_changes_.empty());
}

Ticket Writer::enqueue(const Proposal& proposal, const Stamp& stamp) {
  Draft& draft = *draft_;
  replication::Holding& holding = target_->holding;
  const bool is_own = proposal.has_own_writes || !fact_changes_.empty();
  const std::string_view reply = is_own && reply_ ? reply_() : std::string_view();
  const Ticket ticket = state_->last_ticket + 1;
  if (ChangeListener* listener = state_->listener) {
    if (draft.flushes) listener->on_flush(holding.keyspace, ticket);
    for (PendingWrite* pending : draft.added)
      listener->on_change(holding.keyspace, pending->write.key, ticket);
  }

  Batch& batch = state_->backlog.batch_for(ticket, draft.effects.size() + reply.size(),
                                           draft.writes.size(), draft.record_bytes);
  EffectWriter effects(batch.effects);
  if (batch.runs.empty() || batch.runs.back().target != target_) {
    batch.runs.push_back({target_});
    effects.tenant(holding.account.tenant_name, holding.layout);
  }
  if (logs_reply(proposal)) log_reply(batch, reply, stamp.now_ms);
  if (proposal.has_own_writes && !draft.is_empty() && !tenant_->facts->is_written) {
    fact_changes_.try_emplace(std::string(replication::kWrittenFact), "1");
  }
  if (!fact_changes_.empty()) log_facts(batch);
  for (const auto& [id, staging] : stagings_) {
    if (!proposal.has_own_writes) break;
    state_->backlog.remove(staging);
    effects.unstage(staging->id);
    batch.record_bytes += staging->note_bytes();
  }
  if (stamp.version != 0)
    effects.version(stamp.version, std::exchange(batch.version, stamp.version));
  if (draft.effects.size() > kMaxCopiedEffectBytes) {
    batch.long_effects = std::move(draft.effects);
  } else {
    batch.effects.append(draft.effects);
  }

  const auto cost_bytes =
      static_cast<int64_t>(draft.record_bytes + (draft.writes.size() + 1) * sizeof(PendingWrite));
  Batch::Run& run = batch.runs.back();
  run.write_count += draft.writes.size();
  run.backlog_bytes += cost_bytes;
  run.reserved_bytes += stamp.reserved_bytes;
  if (draft.flushes) run.flush_ticket = ticket;
  std::ranges::move(draft.writes, std::back_inserter(batch.writes));
  if (draft.blobs) batch.blobs.push_back(std::move(draft.blobs));

  tenant_->backlog_bytes += cost_bytes;
  state_->backlog_bytes += cost_bytes;
  if (draft.growth.bytes < 0 || draft.flushes)
    state_->freeing_ticket.store(ticket, std::memory_order_release);
  target_->pending.note_commit(ticket);
  holding.add_use(draft.growth);
  state_->last_ticket.store(ticket, std::memory_order_release);
  return ticket;
}

void Writer::log_reply(Batch& batch, std::string_view reply, int64_t now_ms) {
  RetryEntry& entry = channel_->entry;
  if (reply.size() > kShortReplyBytes) {
    const Accounts& accounts = state_->store.accounts;
    const int64_t max_bytes =
        accounts.capacity_bytes() / kRetryTableDivisor / state_->holdings->partition_count;
    if (state_->reply_bytes > max_bytes || accounts.used_bytes() > accounts.capacity_bytes())
      reply = {};
  }
  if (entry.size_bytes() + reply.size() > kMaxChannelReplyBytes &&
      entry.size_bytes_after(acknowledged_through_) + reply.size() > kMaxChannelReplyBytes) {
    reply = {};
  }
  EffectWriter effects(batch.effects);
  if (batch.channel != channel_id_) {
    batch.channel = channel_id_;
    entry.used_ms = now_ms;
    effects.channel(channel_id_, now_ms);
  }
  effects.reply(request_, acknowledged_through_, reply);
  const auto old_bytes = static_cast<int64_t>(entry.size_bytes());
  entry.add(request_, acknowledged_through_, reply);
  state_->reply_bytes += static_cast<int64_t>(entry.size_bytes()) - old_bytes;
  if (channel_->ticket < batch.first_ticket) batch.record_bytes += note_record_bytes(old_bytes);
  batch.record_bytes += static_cast<int64_t>(reply.size());
  channel_->ticket = batch.last_ticket;
}

void Writer::log_facts(Batch& batch) {
  const Ticket ticket = batch.last_ticket;
  Account& account = target_->holding.account;
  for (const auto& [name, value] : fact_changes_) {
    EffectWriter(batch.effects).fact(name, value);
    batch.record_bytes +=
        note_record_bytes(account.tenant_name.size() + (value ? value->size() : 0));
  }
  replication::Facts values = tenant_->facts->values;
  replication::change_facts(values, fact_changes_);
  tenant_->facts = std::make_shared<replication::FactsVersion>(
      std::move(values), ticket, state_->holdings->is_home_of(account));
  tenant_->facts_ticket = ticket;
  for (const Layout layout : {Layout::kWhole, Layout::kSharded}) {
    std::optional<replication::Target>& target = tenant_->targets.at(static_cast<size_t>(layout));
    if (target && fact_changes_.contains(replication::kAllowanceFact))
      target->holding.forget_want();
    if (state_->listener == nullptr || !fact_changes_.contains(replication::kLayoutFact)) continue;
    state_->listener->on_flush(
        state_->store.accounts.replicas_of(account, replication::scope_of(layout)), ticket);
  }
}

}  // namespace nearstore::shared

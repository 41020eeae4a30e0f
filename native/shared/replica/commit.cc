// How a Writer decides on a commit, and adds it to the backlog.
#include "shared/replica/draft.h"
#include "shared/replica/term_state.h"

namespace nearstore::shared {
namespace {

using replication::Batch;
using replication::Draft;
using replication::EffectWriter;
using replication::RetryEntry;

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
  // An executor awaits its commits once it has run all that it has, and that sends them together.
  if (is_log_idle && !channel_) state_->wake_log();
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
  if (draft.flushes) target_->stamps.note_flush(ticket);
  for (PendingWrite* pending : draft.added)
    target_->stamps.note_change(pending->write.key, ticket);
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

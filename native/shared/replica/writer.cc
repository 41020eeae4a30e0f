// A Writer's channel, facts and staged values. Its commits are in commit.cc.
#include "shared/replica/draft.h"
#include "shared/replica/term_state.h"

namespace nearstore::shared {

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
      draft_(std::make_unique<replication::Draft>()) {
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
  std::unique_lock lock(state_->mutex);
  leave_channel();
  lock.unlock();
  state_->wake_log();
}

void Writer::leave_channel() {
  if (channel_->writer != this) return;
  channel_->writer = nullptr;
  if (channel_->entry.is_empty()) state_->channels.erase(channel_id_);
}

Keyspace& Writer::keyspace() const { return target_->holding.keyspace; }

ShardRange Writer::shard_range() const { return target_->holding.shards; }

const ChangeStamps& Writer::stamps() const { return target_->stamps; }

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

replication::Staging* Writer::find_staging(const Blob& blob) const {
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
      auto staging = std::make_shared<replication::Staging>(++state_->last_staged_id,
                                                            target_->holding, std::move(held));
      state_->backlog.add(staging);
      stagings_.emplace(blob->id(), std::move(staging));
    }
    const replication::Staging& staging = *find_staging(*blob);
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

}  // namespace nearstore::shared

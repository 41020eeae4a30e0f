#include "shared/replica/term_state.h"

#include <charconv>

namespace nearstore::shared::replication {
namespace {

constexpr int kVersionBitsPerMs = 20;

Use allowance_in(const Facts& facts) {
  const std::string fact = find_in(facts, kAllowanceFact).value_or("");
  const std::string_view text = fact;
  Use allowance;
  const char* const space = std::from_chars(text.begin(), text.end(), allowance.bytes).ptr;
  if (space != text.end()) std::from_chars(space + 1, text.end(), allowance.keys);
  return allowance;
}

// The sweep has passed over the keys that were hidden, so it has to look again.
void sweep_again(Holding& holding, Shard& shard) {
  if (!holding.keyspace.has_had_deadlines) return;
  holding.keyspace.note_deadline(shard, 1);
  holding.note_deadline(1);
}

}  // namespace

FactsVersion::FactsVersion(Facts all, Ticket changed_by, bool is_home)
    : values(std::move(all)),
      ticket(changed_by),
      standings{standing_by(find_in(values, kLayoutFact), Layout::kWhole, is_home),
                standing_by(find_in(values, kLayoutFact), Layout::kSharded, is_home)},
      is_written(values.contains(kWrittenFact)),
      allowance(allowance_in(values)) {}

TermState::TermState(const Replica::Host& host, std::shared_ptr<Holdings> its_holdings,
                     const Notes& notes, std::function<int64_t()> clock, Waiter& log_waiter)
    : store(host.store),
      open_account(host.open_account),
      holdings(std::move(its_holdings)),
      clock_ms(std::move(clock)),
      waiter(log_waiter.weak_from_this()),
      last_version(notes.last_version()),
      confirmed_facts(notes.facts()) {
  for (const auto& [id, entry] : notes.channels()) {
    channels.emplace_hint(channels.end(), id, std::make_shared<ProposingChannel>(entry));
    reply_bytes += static_cast<int64_t>(entry.size_bytes());
  }
}

uint64_t TermState::take_version(int64_t now_ms) {
  const uint64_t by_clock = std::min<uint64_t>(now_ms, kMaxSequence >> (kVersionBitsPerMs + 1))
                            << kVersionBitsPerMs;
  uint64_t last = last_version.load(std::memory_order_relaxed);
  while (!last_version.compare_exchange_weak(last, std::max(last + 1, by_clock))) {
  }
  return std::max(last + 1, by_clock);
}

ProposingTenant& TermState::tenant_of(Account& account) {
  ProposingTenant& tenant = tenants[&account];
  if (!tenant.facts) {
    auto known = confirmed_facts.extract(account.tenant_name);
    tenant.facts = std::make_shared<FactsVersion>(known ? std::move(known.mapped()) : Facts{}, 0,
                                                  holdings->is_home_of(account));
  }
  return tenant;
}

EffectWriter TermState::begin_bare_commit(int64_t record_bytes) {
  return EffectWriter(backlog.batch_for(++last_ticket, 0, 0, record_bytes).effects);
}

void TermState::forget_channel(const ChannelId& id, ProposingChannel& channel) {
  reply_bytes -= static_cast<int64_t>(channel.entry.size_bytes());
  channel.entry = {};
  begin_bare_commit(kNoteTombstoneBytes).end_channel(id);
  channel.ticket = last_ticket;
  backlog.last_batch()->channel = {};
}

void TermState::wake_log() const {
  if (const WaiterRef log = waiter.lock()) log->wake();
}

void TermState::announce_progress() {
  std::unique_lock lock(mutex);
  ++progress;
  const auto woken = std::exchange(stalled, {});
  lock.unlock();
  for (const std::weak_ptr<Waiter>& each : woken) {
    if (const WaiterRef writer = each.lock()) writer->wake();
  }
}

std::shared_ptr<const Flight> TermState::flight_of(std::string_view payload) {
  const uint32_t checksum = crc32c(payload);
  const std::lock_guard lock(mutex);
  if (flights.empty()) return nullptr;
  const std::shared_ptr<const Flight>& oldest = flights.front();
  return oldest->size_bytes == payload.size() && oldest->checksum == checksum ? oldest : nullptr;
}

void TermState::land(const std::shared_ptr<const Flight>& flight) {
  {
    const std::lock_guard lock(mutex);
    if (flights.empty() || flights.front() != flight) return;
    flights.pop_front();
    for (const Batch& batch : flight->batches) {
      for (const Batch::Run& run : batch.runs)
        release(run);
      applied_ticket = batch.last_ticket;
    }
  }
  for (const Batch& batch : flight->batches) {
    auto write = batch.writes.begin();
    for (const Batch::Run& run : batch.runs) {
      if (run.flush_ticket != 0) run.target->pending.end_flush(run.flush_ticket);
      for (size_t left = run.write_count; left > 0; --left)
        run.target->pending.remove(**write++);
    }
  }
}

void TermState::release(const Batch::Run& run) {
  store.accounts.adjust(run.target->holding.keyspace.account, -run.reserved_bytes);
  run.target->backlog_bytes -= run.backlog_bytes;
  backlog_bytes -= run.backlog_bytes;
}

void TermState::discard() {
  const std::lock_guard take_lock(take_mutex);
  std::unique_lock lock(mutex);
  if (is_discarded) return;
  is_closed = true;
  is_discarded = true;
  listener = nullptr;
  const std::deque<std::shared_ptr<const Flight>> taken = std::exchange(flights, {});
  const std::deque<Batch> untaken = backlog.take_all();
  lock.unlock();
  std::exchange(split, {});
  for (const std::shared_ptr<const Flight>& flight : taken) {
    for (const Batch& batch : flight->batches)
      withdraw(batch);
  }
  for (const Batch& batch : untaken)
    withdraw(batch);
  announce_progress();
}

void TermState::withdraw(const Batch& batch) {
  auto write = batch.writes.begin();
  for (const Batch::Run& run : batch.runs) {
    Holding& holding = run.target->holding;
    if (run.flush_ticket != 0) {
      LockSet locks;
      for (Shard& shard : holding.keyspace.shards_in(holding.shards)) {
        locks.lock(shard);
        sweep_again(holding, shard);
      }
      run.target->pending.end_flush(run.flush_ticket);
      locks.release_all();
    }
    for (size_t left = run.write_count; left > 0; --left, ++write) {
      Shard& shard = *(*write)->write.key.shard;
      const std::lock_guard lock(shard.lock);
      run.target->pending.remove(**write);
      sweep_again(holding, shard);
    }
    release(run);
    holding.recount();
  }
}

}  // namespace nearstore::shared::replication

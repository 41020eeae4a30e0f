// The owner's search for keys whose deadlines have passed, and for channels that nobody uses.
#include "shared/replica/term_state.h"
#include "system/failure_reports.h"

namespace nearstore::shared {
namespace replication {
namespace {

constexpr uint32_t kSweepStepSlots = 64;
constexpr int64_t kSweepBudgetNs = kNsPerMs;
constexpr int64_t kBusySweepPauseMs = 10;
constexpr int64_t kMinSweepPauseMs = 100;
// The owner calls again soon after each write, which may have set an earlier deadline.
constexpr int64_t kMaxSweepPauseMs = 60 * 1000;
constexpr int64_t kChannelLifeMs = 10 * 60 * 1000;
constexpr int64_t kChannelSweepPauseMs = 10 * 1000;

void forget_idle_channels(TermState& state, int64_t now_ms) {
  std::unique_lock lock(state.mutex);
  if (state.is_closed) return;
  const Ticket before = state.last_ticket;
  for (auto each = state.channels.begin(); each != state.channels.end();) {
    ProposingChannel& channel = *each->second;
    const bool is_idle =
        !channel.entry.is_empty() && now_ms - channel.entry.used_ms > kChannelLifeMs;
    if (is_idle) state.forget_channel(each->first, channel);
    each = is_idle && channel.writer == nullptr ? state.channels.erase(each) : std::next(each);
  }
  const bool has_logged = state.last_ticket != before;
  lock.unlock();
  if (has_logged) state.wake_log();
}

// Goes through the shards of one holding that may have expired keys.
class HoldingSweep {
 public:
  HoldingSweep(const Proposals& proposals, Store& store, Holding& holding)
      : holding_(holding),
        place_(holding.sweep),
        writer_(proposals, holding.account, holding.layout, {}, nullptr),
        transaction_(store) {}

  // False if there is more to do.
  bool run(int64_t now_ms, int64_t stop_ns) {
    if (!place_.is_under_way) {
      place_ = {.is_under_way = true, .shard = holding_.shards.first};
      holding_.earliest_deadline_ms = Shard::kNever;
    }
    for (; place_.shard < holding_.shards.second; ++place_.shard) {
      Shard& shard = holding_.keyspace.shards.at(place_.shard);
      if (!place_.next_hash && shard.earliest_deadline_ms <= now_ms) place_.next_hash = 0;
      while (place_.next_hash) {
        if (monotonic_ns() > stop_ns || !step(shard, *place_.next_hash)) return false;
      }
      holding_.note_deadline(shard.earliest_deadline_ms);
    }
    place_ = {};
    return true;
  }

 private:
  bool step(Shard& shard, uint64_t first_hash) {
    uint64_t end_hash = 0;
    DurabilityMarks marks;
    const Transaction::Caller caller{
        .log = KeyLog::kBatch, .marks = marks, .waiter = *nobody_, .proposer = &writer_};
    const bool is_done = transaction_.run(caller, [&] {
      transaction_.locks().lock(shard);
      // The sweep works the earliest deadline out afresh, and writers keep lowering it meanwhile.
      if (first_hash == 0) shard.earliest_deadline_ms = Shard::kNever;
      end_hash = shard.table.visit_from(first_hash, kSweepStepSlots,
                                        [&](const Slot& slot) { examine(shard, slot); });
    });
    if (!is_done) return false;
    place_.next_hash = end_hash == SlotTable::kHashEnd ? std::nullopt : std::optional(end_hash);
    return true;
  }

  void examine(Shard& shard, const Slot& slot) {
    if (!slot.has_deadline) return;
    const std::optional<Record> record =
        transaction_.store().pool.segments.record_at(slot.location);
    if (!record) return;
    const HashedKey key{record->key(), &shard, slot.hash};
    if (transaction_.pending_in(holding_.keyspace)->hides_stored(key)) return;
    const int64_t deadline_ms = record->header().deadline_ms;
    if (!transaction_.has_passed(deadline_ms))
      return holding_.keyspace.note_deadline(shard, deadline_ms);
    transaction_.expire(holding_.keyspace, key);
  }

  Holding& holding_;
  Holding::Sweep& place_;
  Writer writer_;
  Transaction transaction_;
  const WaiterRef nobody_ = std::make_shared<Nobody>();
};

}  // namespace
}  // namespace replication

int64_t Proposals::sweep() {
  using namespace replication;
  TermState& state = *state_;
  const std::lock_guard lock(state.holdings->sweep_mutex);
  if (state.is_closed) return kMaxSweepPauseMs;
  const int64_t now_ms = state.clock_ms();
  if (now_ms >= state.next_channel_sweep_ms) {
    state.next_channel_sweep_ms = now_ms + kChannelSweepPauseMs;
    forget_idle_channels(state, now_ms);
  }
  const int64_t stop_ns = monotonic_ns() + kSweepBudgetNs;
  const std::vector<Holding*> holdings = state.holdings->all();
  int64_t earliest_ms = now_ms + kMaxSweepPauseMs;
  try {
    for (size_t left = holdings.size(); left > 0; --left) {
      // The next call starts with the next tenant, so that no one of them has all the time.
      Holding& holding = *holdings[state.swept_count++ % holdings.size()];
      const bool is_due = holding.sweep.is_under_way || holding.earliest_deadline_ms <= now_ms;
      if (is_due && !HoldingSweep(*this, state.store, holding).run(now_ms, stop_ns))
        return kBusySweepPauseMs;
      earliest_ms = std::min<int64_t>(earliest_ms, holding.earliest_deadline_ms);
    }
  } catch (const TermEnded&) {
    return kMaxSweepPauseMs;
  } catch (const Refusal& refusal) {
    report_failure("deleting expired shared keys", refusal);
  }
  return std::max(kMinSweepPauseMs, earliest_ms - now_ms);
}

}  // namespace nearstore::shared

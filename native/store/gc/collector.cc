#include "store/gc/collector.h"

#include <algorithm>
#include <mutex>
#include <utility>

namespace nearstore {
namespace {

constexpr int64_t kSurveyLifeNs = 20 * kNsPerMs;

// Thrown when even the collector finds no free segment. It goes on from the same record later.
struct NoRoom {};

}  // namespace

Collector::Collector(Store& store, std::unique_ptr<GcPolicy> policy)
    : store_(store),
      segments_(store.pool.segments),
      driver_(store.request_feed, std::move(policy)) {}

Collector::Outcome Collector::step() {
  FreeSegments& free_segments = store_.pool.free_segments;
  const uint64_t shortage = free_segments.shortage();
  const int64_t now_ns = monotonic_ns();
  // Only a collector that polls for requests comes here often enough to need an old survey.
  const bool may_reuse_survey = shortage == 0 && store_.request_feed.is_open() &&
                                survey_.emptiest != nullptr &&
                                now_ns - surveyed_ns_ < kSurveyLifeNs;
  if (victim_ == nullptr && !may_reuse_survey) survey(now_ns);
  if (survey_.emptiest == nullptr) {
    driver_.rest();
    return {.has_worked = shortage != 0 && find_more_or_give_up(shortage)};
  }

  const GcSpace space = observe(free_segments.count());
  // The policy is asked even when it is overruled, so that it learns what its delay has cost.
  GcDecision decision = driver_.decide(space, now_ns);
  if (shortage != 0 || space.is_below_floor()) {
    decision.budget_bytes = kForcedSliceBytes;
    ++store_.counters.forced_slices;
  }
  if (decision.budget_bytes == 0) return {.ask_again_ns = decision.ask_again_ns};
  try {
    if (victim_ != nullptr || begin()) sweep(decision.budget_bytes);
  } catch (const NoRoom&) {
    free_segments.set_exhausted(true);
    return {};
  }
  return {.has_worked = true};
}

void Collector::survey(int64_t now_ns) {
  survey_ = VictimSurvey::of(segments_);
  surveyed_ns_ = now_ns;
}

GcSpace Collector::observe(size_t free_count) const {
  const auto beyond_reserve = [](uint64_t count) {
    return count - std::min<uint64_t>(count, FreeSegments::kBatchReserve);
  };
  const uint64_t segments = segments_.all().size();
  const uint64_t segment_bytes = segments_.segment_bytes();
  return {
      .segments = segments,
      .segment_bytes = segment_bytes,
      .spare_segments = beyond_reserve(free_count),
      .slack_segments = beyond_reserve(segments - survey_.pinned_bytes / segment_bytes),
      .victim_live_ratio = static_cast<double>(survey_.emptiest_live_bytes) / segment_bytes,
      .is_victim_begun = victim_ != nullptr,
      .written_bytes = store_.logs.written_bytes(),
      .relocated_bytes = store_.counters.relocated_bytes,
      .collected_segments = store_.counters.collected_segments,
  };
}

// A sweep cannot be undone half way, so a segment with a damaged record is never started.
bool Collector::begin() {
  Segment& victim = *survey_.emptiest;
  // Whatever becomes of this one, the next needs a new survey.
  surveyed_ns_ = 0;
  if (segments_.walk(victim, [](const Record&, Location) {}) != 0) {
    victim.state = Segment::State::kQuarantined;
    return false;
  }
  victim_ = &victim;
  next_ = victim.start + kSegmentHeaderBytes;
  return true;
}

// What garbage is left lies in the segments that the logs have open.
bool Collector::find_more_or_give_up(uint64_t shortage) {
  if (std::exchange(sealed_for_shortage_, shortage) == shortage) {
    store_.pool.free_segments.set_exhausted(true);
    return false;
  }
  store_.logs.seal_all();
  return true;
}

void Collector::sweep(uint64_t budget_bytes) {
  const Location end = victim_->start + victim_->header.progress.verified_bytes;
  for (const Location stop = std::min(end, next_ + budget_bytes); next_ < stop;) {
    const std::optional<Record> record = segments_.record_at(next_);
    if (!record) {
      store_.pool.health.guard([] { throw std::runtime_error("the pool changed while in use"); });
    }
    if (record->kind() == RecordKind::kChunk) {
      sweep_chunk(*record, next_);
    } else if (record->kind() == RecordKind::kFlush) {
      sweep_flush(*record, next_);
    } else {
      sweep_key(*record, next_);
    }
    next_ += record->size_bytes();
  }
  if (next_ >= end) free_victim();
}

void Collector::free_victim() {
  store_.logs.sync_replacements();
  store_.pool.health.guard([&] {
    store_.pool.segments.release(*victim_);
    store_.pool.segments.persist_header(*victim_);
    store_.pool.ledger.note_release(*victim_);
  });
  ++store_.counters.collected_segments;
  store_.pool.free_segments.give(*std::exchange(victim_, nullptr));
}

void Collector::sweep_key(const Record& record, Location location) {
  Keyspace& keyspace = store_.accounts.keyspace_of(record.header());
  const HashedKey key = keyspace.hash(record.key());
  SlotTable& table = key.shard->table;
  std::unique_lock lock(key.shard->lock);
  if (record.header().sequence < keyspace.flush_of(*key.shard).sequence) return;

  Slot* slot = table.find_location(key.hash, location);
  if (slot == nullptr) {
    if (record.is_put()) forget_stale_put(key);
    return;
  }
  if (!slot->is_live()) return table.erase(*slot);
  lock.unlock();
  const Location moved = copy(record);
  lock.lock();
  // If a write came in between, it counted the original as stale, and the copy takes that place.
  slot = table.find_location(key.hash, location);
  if (slot == nullptr) return;
  slot->location = moved;
  count_move(record, location, moved);
}

void Collector::forget_stale_put(const HashedKey& key) {
  // The key has a slot, so if only one has this hash, there is no need to fetch its record.
  SlotTable& table = key.shard->table;
  Slot* slot = table.find(key.hash, [](const Slot&) { return true; });
  if (table.find(key.hash, [&](const Slot& other) { return &other != slot; }) != nullptr) {
    slot = table.find(key.hash, [&](const Slot& each) {
      const std::optional<Record> record = segments_.record_at(each.location);
      return record && record->key() == key.bytes;
    });
  }
  if (slot == nullptr) return;
  slot->drop_stale_put();
  if (slot->is_live()) return;
  segments_.add_live_bytes(slot->location, -int64_t{record_bytes(key.bytes.size(), 0)});
  // A reader must still find a tombstone that it has to wait for. That one goes with its segment.
  if (segments_.containing(slot->location).pending_log == nullptr) table.erase(*slot);
}

void Collector::sweep_chunk(const Record& record, Location location) {
  const BlobRef blob = store_.blobs.find(record.header().sequence);
  if (!blob || !blob->has_chunk_at(record, location)) return;
  const Location moved = copy(record);
  if (blob->move_chunk(record, location, moved)) count_move(record, location, moved);
}

void Collector::sweep_flush(const Record& record, Location location) {
  Keyspace& keyspace = store_.accounts.keyspace_of(record.header());
  const std::lock_guard lock(keyspace.shards.at(record.header().flushed_shard().value_or(0)).lock);
  Keyspace::Flush& flush = keyspace.flush_like(record.header());
  if (flush.location != location) return;
  flush.location = copy(record);
  count_move(record, location, flush.location);
}

Location Collector::copy(const Record& record) {
  RecordDraft draft = RecordDraft::copy_of(record);
  if (store_.logs.collector_log().append({&draft, 1}).position == 0) throw NoRoom();
  return draft.location;
}

void Collector::count_move(const Record& record, Location from, Location to) {
  segments_.add_live_bytes(from, -int64_t{record.size_bytes()});
  segments_.add_live_bytes(to, record.size_bytes());
  store_.counters.relocated_bytes.fetch_add(record.size_bytes(), std::memory_order_relaxed);
}

}  // namespace nearstore

#include "store/gc/housekeeper.h"

#include <algorithm>
#include <utility>

#include "system/failure_reports.h"
#include "system/free_memory.h"

namespace nearstore {
namespace {

// Each step holds the address space's lock, which other threads need in order to allocate.
constexpr uint64_t kWarmUpStepBytes = 256 * kKiB;
constexpr int64_t kTickNs = 100 * kNsPerMs;
constexpr int64_t kSweepBudgetNs = 10 * kNsPerMs;
// With a tick's delay, this leaves the sync half of the second that process durability promises.
constexpr int64_t kCheckpointNs = 400 * kNsPerMs;
constexpr int64_t kTrimNs = 10 * kNsPerSecond;

// No writer can have been refused for lack of room, and the collector's policy waits for nothing.
bool is_at_ease(const Store& store) {
  return 2 * store.pool.free_segments.count() > store.pool.segments.all().size() &&
         !store.request_feed.is_open();
}

}  // namespace

Housekeeper::Housekeeper(Store& store, std::unique_ptr<GcPolicy> policy)
    : store_(store), collector_(store, std::move(policy)), sweeper_(store) {
  store.pool.free_segments.on_demand([this] { wake(false); });
  thread_ = std::thread([this] { run(); });
}

Housekeeper::~Housekeeper() {
  store_.pool.free_segments.on_demand(nullptr);
  wake(true);
  thread_.join();
}

void Housekeeper::wake(bool is_stopping) {
  {
    const std::lock_guard lock(mutex_);
    is_woken_ = true;
    is_stopping_ |= is_stopping;
  }
  woken_.notify_one();
}

void Housekeeper::run() {
  assume_role(ThreadRole::kUpkeep, "ns-housekeeper");
  for (uint64_t written_bytes = 0;;) {
    int64_t sleep_ns = kTickNs;
    try {
      const int64_t start_ns = monotonic_ns();
      sleep_ns = work();
      const int64_t end_ns = monotonic_ns();
      const uint64_t earlier_bytes = std::exchange(written_bytes, store_.logs.written_bytes());
      // An idle store skips the ticks between checkpoints, unless a sweep has used up its budget.
      const bool is_idle = written_bytes == earlier_bytes && end_ns - start_ns < kSweepBudgetNs;
      if (sleep_ns > 0 && is_idle && is_at_ease(store_)) sleep_ns = next_checkpoint_ns_ - end_ns;
    } catch (const Refusal& refusal) {
      report_failure("keeping up the pool", refusal);
      // The medium has failed. Writers that wait for space find that out when they try again.
      store_.pool.free_segments.set_exhausted(true);
    }
    if (sleep_ns <= 0) std::this_thread::yield();
    std::unique_lock lock(mutex_);
    if (sleep_ns > 0) {
      woken_.wait_for(lock, std::chrono::nanoseconds(sleep_ns), [&] { return is_woken_; });
    }
    if (is_stopping_) return;
    is_woken_ = false;
  }
}

int64_t Housekeeper::work() {
  store_.pool.health.check();
  const int64_t now_ns = monotonic_ns();
  if (now_ns >= next_tick_ns_) {
    next_tick_ns_ = now_ns + kTickNs;
    store_.pool.free_segments.set_exhausted(false);
    sweeper_.sweep(kSweepBudgetNs);
  }
  if (now_ns >= next_checkpoint_ns_) {
    next_checkpoint_ns_ = now_ns + kCheckpointNs;
    store_.logs.checkpoint_all();
  }
  if (now_ns >= next_trim_ns_) {
    next_trim_ns_ = now_ns + kTrimNs;
    return_free_memory();
  }
  const Collector::Outcome outcome = collector_.step();
  const int64_t until_tick_ns = next_tick_ns_ - now_ns;
  if (outcome.has_worked || warm_up_some()) return 0;
  return outcome.ask_again_ns > 0 ? std::min(outcome.ask_again_ns, until_tick_ns) : until_tick_ns;
}

bool Housekeeper::warm_up_some() {
  Media& media = store_.pool.media;
  const uint64_t size_bytes = std::min(kWarmUpStepBytes, media.size_bytes() - warm_bytes_);
  if (size_bytes > 0) media.warm_up(warm_bytes_, size_bytes);
  warm_bytes_ += size_bytes;
  return size_bytes > 0;
}

}  // namespace nearstore

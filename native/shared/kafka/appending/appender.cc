#include "shared/kafka/appending/appender.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <utility>

#include "system/clock.h"

namespace nearstore::shared::kafka {
namespace {

constexpr size_t kMaxHeldBytes = 64 << 20;
constexpr int64_t kDrainNs = 500 * kNsPerMs;
constexpr int64_t kMaxFailingNs = 5 * kNsPerSecond;
constexpr int64_t kEndOfTime = std::numeric_limits<int64_t>::max();

void move_to(std::vector<FailedAppend>& target, std::vector<FailedAppend> source) {
  std::ranges::move(source, std::back_inserter(target));
}

}  // namespace

bool Appender::append(Append& append) {
  const std::lock_guard lock(mutex_);
  if (has_stopped_) return false;
  if (can_send() && held_.empty() && !Producer::is_calling_back()) {
    producer_->send(std::move(append));
    return true;
  }
  if (held_bytes_ > kMaxHeldBytes) {
    failed_.push_back({append.place.topic, std::move(append.on_done), Failure(kQueueFull)});
  } else {
    held_bytes_ += append.record.size_bytes();
    held_.push_back(std::move(append));
  }
  wakeup_.signal();
  return true;
}

void Appender::set_gate(Gate gate) {
  const std::lock_guard lock(mutex_);
  gate_ = std::move(gate);
  wakeup_.signal();
}

void Appender::renew(const Access& access) {
  access_ = access;
  begin_renewal();
}

void Appender::begin_renewal() {
  const std::lock_guard lock(mutex_);
  if (producer_ && !renewal_ns_) renewal_ns_ = monotonic_ns() + kDrainNs;
}

std::vector<FailedAppend> Appender::step(bool is_tick) {
  std::vector<FailedAppend> failed;
  const int64_t now_ns = monotonic_ns();
  // Whatever librdkafka has cached that keeps it from working goes with the producer.
  if (is_tick && producer_ && producer_->failing_ns() > kMaxFailingNs) begin_renewal();
  if (renewal_ns_ && (now_ns >= *renewal_ns_ || producer_->is_settled())) {
    retire_producer(Failure(kTransport, "the connection to the broker was lost"), failed);
  }
  start_producer();

  const std::lock_guard lock(mutex_);
  if (gate_.refusal) fail_held(kEndOfTime, *gate_.refusal);
  if (is_tick) {
    const Failure timeout(kTimedOut, "Kafka did not confirm the record in time");
    fail_held(now_ns, timeout);
    if (producer_) producer_->expire(now_ns, timeout);
    if (producer_) producer_->poll();
  }
  for (; can_send() && !held_.empty(); held_.pop_front()) {
    held_bytes_ -= held_.front().record.size_bytes();
    producer_->send(std::move(held_.front()));
  }
  if (producer_) move_to(failed, producer_->take_failures());
  move_to(failed, std::exchange(failed_, {}));
  return failed;
}

bool Appender::is_idle() {
  const std::lock_guard lock(mutex_);
  return held_.empty() && !renewal_ns_ && (!producer_ || producer_->is_settled());
}

std::vector<FailedAppend> Appender::stop() {
  const Failure closed(kClosed, "the connection is closed");
  std::vector<FailedAppend> failed;
  if (producer_) retire_producer(closed, failed);
  const std::lock_guard lock(mutex_);
  has_stopped_ = true;
  fail_held(kEndOfTime, closed);
  move_to(failed, std::exchange(failed_, {}));
  return failed;
}

void Appender::retire_producer(const Failure& failure, std::vector<FailedAppend>& failed) {
  std::unique_lock lock(mutex_);
  std::shared_ptr<Producer> retired = std::exchange(producer_, nullptr);
  renewal_ns_.reset();
  lock.unlock();
  retired->expire(kEndOfTime, failure);
  move_to(failed, retired->take_failures());
  workers_.discard(std::move(retired));
}

// Only when there is something to send, since many clients never append.
void Appender::start_producer() {
  std::unique_lock lock(mutex_);
  if (producer_ || held_.empty() || !access_) return;
  lock.unlock();
  try {
    auto producer = std::make_shared<Producer>(*access_, role_, lifetime_ms_, wakeup_);
    lock.lock();
    producer_ = std::move(producer);
  } catch (const std::exception& error) {
    lock.lock();
    fail_held(kEndOfTime, Failure(kFailed, error.what()));
  }
}

void Appender::fail_held(int64_t time_ns, const Failure& failure) {
  for (Append& append : held_) {
    if (append.deadline_ns > time_ns) continue;
    held_bytes_ -= append.record.size_bytes();
    failed_.push_back({append.place.topic, std::exchange(append.on_done, nullptr), failure});
  }
  std::erase_if(held_, [](const Append& append) { return !append.on_done; });
}

}  // namespace nearstore::shared::kafka

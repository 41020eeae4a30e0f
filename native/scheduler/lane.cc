#include "scheduler/lane.h"

#include <array>
#include <optional>
#include <utility>

#include "scheduler/errands.h"
#include "system/bytes.h"
#include "system/clock.h"
#include "system/thread_role.h"

namespace nearstore {
namespace {

// About a hundred small requests, or some tens of microseconds.
constexpr uint64_t kInteractiveSliceBudget = 64 * kKiB;
constexpr uint64_t kBatchSliceBudget = 128 * kKiB;
// Some milliseconds: as long as a client may have to wait for a core.
constexpr double kCreditSlices = 64;
// About half a millisecond.
constexpr uint64_t kMaxErrandDelayCost = 4 * kBatchSliceBudget;
constexpr size_t kEventsPerPoll = 128;

}  // namespace

Lane::Lane(LaneId id)
    : id_(id),
      slice_budget_(id == LaneId::kInteractive ? kInteractiveSliceBudget : kBatchSliceBudget),
      queue_(kCreditSlices * slice_budget_) {}

Lane::~Lane() {
  stop();
  abandon_tasks();
}

Flow& Lane::add_flow() {
  const Guard guard(lock_);
  return flows_.emplace_back(*this);
}

LaneStats Lane::stats() {
  const int64_t now_ns = monotonic_ns();
  Guard guard(lock_);
  LaneStats stats{wanted_threads_, queue_.size(), Meter::recent_span_ns(now_ns)};
  std::vector<Meter*> meters;
  meters.reserve(flows_.size());
  for (Flow& flow : flows_)
    meters.push_back(&flow.meter);
  guard.unlock();
  for (Meter* meter : meters)
    stats.reading.merge(meter->read(now_ns));
  return stats;
}

Occupancy::Reading Lane::take_occupancy() {
  const Guard guard(lock_);
  return occupancy_.take();
}

Occupancy::Reading Lane::take_occupancy(Flow& flow) {
  const Guard guard(lock_);
  // A flow that is starved would otherwise look idle.
  if (flow.first) flow.occupancy.note_backlog(flow.first->ready_ns_, monotonic_ns());
  return flow.occupancy.take();
}

void Lane::resize(size_t threads) {
  join_retired();
  const Guard guard(lock_);
  wanted_threads_ = threads;
  if (threads_.size() > threads) poller_.kick();
  while (threads_.size() < threads) {
    std::list<std::thread> fresh(1);
    fresh.front() = std::thread([this, self = fresh.begin()] { work(self); });
    threads_.splice(threads_.end(), fresh);
  }
}

void Lane::stop() {
  resize(0);
  for (Guard guard(lock_); !threads_.empty(); guard.lock()) {
    guard.unlock();
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  join_retired();
}

void Lane::join_retired() {
  Guard guard(lock_);
  std::list<std::thread> retired = std::exchange(retired_threads_, {});
  guard.unlock();
  for (std::thread& thread : retired)
    thread.join();
}

void Lane::abandon_tasks() {
  watchers_.clear();
  while (queue_.size() > 0)
    queue_.pop();
}

void Lane::watch(int descriptor, TaskRef task) {
  {
    const Guard guard(lock_);
    if (watchers_.size() <= static_cast<size_t>(descriptor)) watchers_.resize(descriptor + 1);
    watchers_[descriptor] = std::move(task);
  }
  try {
    poller_.add(descriptor, false);
  } catch (const std::runtime_error&) {
    unwatch(descriptor);
    throw;
  }
}

void Lane::unwatch(int descriptor) {
  poller_.remove(descriptor);
  const Guard guard(lock_);
  watchers_[descriptor] = nullptr;
}

void Lane::enqueue(TaskRef task) {
  task->ready_ns_ = monotonic_ns();
  Guard guard(lock_);
  queue_.push(std::move(task));
  const bool has_sleepers = sleepers_ > 0;
  guard.unlock();
  if (has_sleepers) poller_.kick();
}

void Lane::work(std::list<std::thread>::iterator self) {
  std::optional<Errands> errands;
  if (id_ == LaneId::kInteractive) {
    assume_role(ThreadRole::kUrgent, "ns-interactive");
  } else {
    assume_role(ThreadRole::kBatch, "ns-batch");
    errands.emplace();
  }
  Guard guard(lock_);
  if (polled_ns_ == 0) polled_ns_ = monotonic_ns();
  while (threads_.size() <= wanted_threads_ || (errands && !errands->is_empty())) {
    const bool has_errands = errands && !errands->is_empty();
    // A busy lane looks at its sockets too, or a newcomer would not even get into the queue.
    if (queue_.size() == 0 || cost_since_poll_ >= slice_budget_ / 2) poll(guard, !has_errands);
    if (has_errands && (queue_.size() == 0 || errands->cost() >= kMaxErrandDelayCost)) {
      guard.unlock();
      errands->run();
      guard.lock();
      continue;
    }
    const uint64_t cost = run_next(guard);
    if (errands) errands->note_cost(cost);
  }
  retired_threads_.splice(retired_threads_.end(), threads_, self);
  // Another may have to leave as well, or take over what is queued.
  poller_.kick();
}

void Lane::poll(Guard& guard, bool may_block) {
  const bool blocks = may_block && queue_.size() == 0;
  const int64_t start_ns = monotonic_ns();
  const int64_t unwatched_ns = sleepers_ > 0 ? 0 : start_ns - polled_ns_;
  cost_since_poll_ = 0;
  sleepers_ += blocks ? 1 : 0;
  guard.unlock();
  std::array<epoll_event, kEventsPerPoll> buffer;
  const std::span<epoll_event> events = poller_.wait(buffer, blocks);
  const int64_t now_ns = monotonic_ns();
  guard.lock();
  sleepers_ -= blocks ? 1 : 0;
  polled_ns_ = now_ns;

  // Events that were there at once came while every thread was busy. Unless that wait counts, too
  // small a pool looks fast. They are in order of arrival, and are taken to have come evenly.
  const bool were_waiting = now_ns - start_ns < unwatched_ns / 4;
  const int64_t gap_ns = were_waiting ? unwatched_ns / (std::ssize(events) + 1) : 0;
  int64_t arrival_ns = now_ns - gap_ns * (std::ssize(events) + 1);
  for (const epoll_event& event : events) {
    arrival_ns += gap_ns;
    const auto descriptor = static_cast<size_t>(event.data.fd);
    if (descriptor >= watchers_.size() || !watchers_[descriptor]) continue;
    const TaskRef& task = watchers_[descriptor];
    task->events_ |= event.events;
    if (!task->mark_woken()) continue;
    task->ready_ns_ = std::max(task->ready_ns_, arrival_ns);
    queue_.push(task);
  }
}

uint64_t Lane::run_next(Guard& guard) {
  TaskRef task = queue_.pop();
  if (!task) return 0;
  Flow& flow = *task->flow_;
  const int64_t start_ns = monotonic_ns();
  occupancy_.note_start(task->ready_ns_, start_ns);
  flow.occupancy.note_start(task->ready_ns_, start_ns);
  if (std::exchange(task->is_held_, false)) {
    occupancy_.note_held(task->ready_ns_ - task->ran_until_ns_);
    flow.occupancy.note_held(task->ready_ns_ - task->ran_until_ns_);
  }
  flow.occupancy.note_task(task->occupancy_marks_[static_cast<size_t>(id_)]);
  const bool has_work_for_sleepers = sleepers_ > 0 && queue_.size() > 0;
  guard.unlock();
  if (has_work_for_sleepers) poller_.kick();

  // Even a slice that achieves nothing has made system calls.
  Slice slice{id_, task->ready_ns_, start_ns, slice_budget_, 2 * Slice::kRequestCost};
  task->state_ = Task::State::kRunning;
  const Task::Next next = task->run(slice);
  const int64_t end_ns = monotonic_ns();
  task->ready_ns_ = end_ns;
  task->ran_until_ns_ = end_ns;
  if (!task->mark_finished(next)) {
    task = nullptr;
  } else if (Lane& next_lane = task->flow_->lane; &next_lane != this) {
    next_lane.enqueue(std::exchange(task, nullptr));
  }

  // A thread that waits for this core could otherwise wait until the next tick, some milliseconds.
  if (id_ == LaneId::kBatch && slice.is_spent()) std::this_thread::yield();
  guard.lock();
  occupancy_.note_run(end_ns - start_ns);
  flow.occupancy.note_run(end_ns - start_ns);
  FairQueue::charge(flow, slice.cost);
  cost_since_poll_ += slice.cost;
  if (task) queue_.push(std::move(task));
  return slice.cost;
}

}  // namespace nearstore

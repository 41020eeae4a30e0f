#include "media/emulated_device.h"

#include <algorithm>
#include <random>
#include <thread>

#include "system/clock.h"

namespace nearstore {
namespace {

constexpr double kCacheLineBytes = 64;

double interpolate(const DeviceModel::Curve& curve, double argument) {
  const auto above =
      std::ranges::lower_bound(curve, argument, {}, &std::pair<double, double>::first);
  if (above == curve.end()) return curve.back().second;
  if (above == curve.begin()) return above->second;
  const auto& [from, value] = *(above - 1);
  return value + (above->second - value) * (argument - from) / (above->first - from);
}

// The kernel wakes a thread late, so the next sleep is shorter by as much, up to half of it.
void sleep_evenly(int64_t duration_ns) {
  thread_local int64_t overslept_ns = 0;
  const int64_t start_ns = monotonic_ns();
  overslept_ns = std::min(overslept_ns, 2 * kNsPerMs);
  const int64_t shortened_ns = duration_ns - std::min(overslept_ns, duration_ns / 2);
  std::this_thread::sleep_for(std::chrono::nanoseconds(shortened_ns));
  overslept_ns += monotonic_ns() - start_ns - duration_ns;
}

double exponential_variate() {
  thread_local std::minstd_rand random(std::random_device{}());
  return std::exponential_distribution<double>()(random);
}

}  // namespace

void EmulatedDevice::serve(const Request& request) {
  std::unique_lock lock(mutex_);
  const auto visit = visits_.insert(visits_.end(), plan(request, visits_));
  lock.unlock();
  // What a short request takes depends on what it happens to meet. A long one evens that out.
  const double luck = request.is_interactive ? exponential_variate() : 1;
  sleep_evenly(static_cast<int64_t>(visit->service_ns * luck * model_.slowdown));
  lock.lock();
  visits_.erase(visit);
}

EmulatedDevice::Visit EmulatedDevice::plan(const Request& request,
                                           const std::list<Visit>& others) const {
  Visit visit{request.is_write, std::max<double>(request.size_bytes, kCacheLineBytes)};
  double threads = 1;
  for (const Visit& other : others)
    threads += other.presence;

  const auto turn_ns = [&](const Visit& each) {
    return each.presence * std::min(each.access_bytes, model_.device_turn_bytes) *
           ns_per_byte(each, threads);
  };
  double round_ns = turn_ns(visit);
  for (const Visit& other : others)
    round_ns += turn_ns(other);
  const double transfer_ns = visit.access_bytes * ns_per_byte(visit, threads) * threads;
  const double idle_ns = (visit.is_write ? model_.write : model_.read).idle_latency_ns;
  const double device_ns = std::max({idle_ns, transfer_ns, round_ns});

  const double crowding = std::max(1.0, (others.size() + 1) / model_.cores);
  const double core_ns = request.is_interactive
                             ? model_.request_ns + (crowding - 1) * model_.core_turn_ns
                             : model_.request_ns * crowding;
  visit.service_ns = core_ns + device_ns;
  visit.presence = device_ns / visit.service_ns;
  return visit;
}

double EmulatedDevice::ns_per_byte(const Visit& visit, double threads) const {
  const DeviceModel::Access& access = visit.is_write ? model_.write : model_.read;
  return kNsPerSecond / (interpolate(access.bytes_per_second_by_threads, threads) *
                         interpolate(access.efficiency_by_size, visit.access_bytes));
}

}  // namespace nearstore

#include "store/migration/migration_thread.h"

#include "system/failure_reports.h"

namespace nearstore {
namespace {

constexpr int64_t kPauseNs = 200 * kNsPerUs;
// A step is at least this long, so that it has some accesses to gather.
constexpr int64_t kBusyStepNs = 2 * kNsPerMs;
constexpr int64_t kIdleStepNs = 100 * kNsPerMs;

struct Stopped {};

}  // namespace

MigrationThread::MigrationThread(Store& store, std::unique_ptr<TieringPolicy> policy)
    : store_(store),
      migrator_(
          store, std::move(policy), [this] { sleep(kPauseNs, false); }, [this] { check_in(); }) {
  store.tiers.room.on_demand([this] {
    const std::lock_guard lock(mutex_);
    has_demand_ = true;
    woken_.notify_one();
  });
  thread_ = std::thread([this] { run(); });
}

void MigrationThread::stop() {
  if (!thread_.joinable()) return;
  store_.tiers.room.on_demand(nullptr);
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
  }
  woken_.notify_one();
  thread_.join();
}

void MigrationThread::run() {
  assume_role(ThreadRole::kUpkeep, "ns-migrator");
  try {
    for (int64_t step_ns = kBusyStepNs;;) {
      const int64_t start_ns = monotonic_ns();
      const bool has_worked = migrator_.step();
      step_ns = has_worked ? kBusyStepNs : std::min(kIdleStepNs, 2 * step_ns);
      // Writers that it could not help would otherwise keep it spinning.
      if (!has_worked) sleep(kPauseNs, false);
      sleep(start_ns + step_ns - monotonic_ns(), true);
    }
  } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch)
  } catch (const Refusal& refusal) {
    // The pool has failed, and takes no write until a restart.
    report_failure("migrating between tiers", refusal);
  }
  store_.tiers.room.announce(false);
}

void MigrationThread::sleep(int64_t duration_ns, bool ends_on_demand) {
  std::unique_lock lock(mutex_);
  woken_.wait_for(lock, std::chrono::nanoseconds(duration_ns),
                  [&] { return is_stopping_ || (ends_on_demand && has_demand_); });
  if (ends_on_demand) has_demand_ = false;
  check_in();
}

void MigrationThread::check_in() const {
  if (is_stopping_) throw Stopped();
}

}  // namespace nearstore

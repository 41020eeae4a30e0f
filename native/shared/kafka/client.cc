#include "shared/kafka/client.h"

#include <utility>

#include "system/clock.h"
#include "system/failure_reports.h"

namespace nearstore::shared::kafka {
namespace {

constexpr int64_t kTickNs = 100 * kNsPerMs;
// While there is nothing to time. An append that begins meanwhile times out this much late at most.
constexpr int64_t kDozeNs = 500 * kNsPerMs;
constexpr int kBulkLifetimeMs = 30'000;

}  // namespace

Client::Client(Access access)
    : access_(std::move(access)),
      ordinary_(ThreadRole::kUrgent, kRequestTimeoutMs, inboxes_->wakeup, workers_),
      bulk_(ThreadRole::kUpkeep, kBulkLifetimeMs, inboxes_->wakeup, workers_),
      thread_([this] { run(); }) {}

void Client::connect(const std::string& seeds) {
  const std::lock_guard lock(mutex_);
  if (seeded_) ++*access_.disconnections;
  seeded_ = access_;
  seeded_->properties["bootstrap.servers"] = seeds;
  is_renewal_due_ = true;
  retire_admin();
  has_connected_.notify_all();
  inboxes_->wakeup.signal();
}

void Client::close() {
  const std::lock_guard closing(closing_mutex_);
  {
    const std::lock_guard lock(mutex_);
    is_closed_ = true;
    retire_admin();
    has_connected_.notify_all();
  }
  inboxes_->wakeup.signal();
  if (thread_.joinable()) thread_.join();
  workers_.finish();
}

void Client::append(Append append, bool is_bulk) {
  if ((is_bulk ? bulk_ : ordinary_).append(append)) return;
  workers_.post([on_done = std::move(append.on_done)] {
    const Failure closed(kClosed, "the connection is closed");
    on_done(-1, &closed);
  });
}

void Client::set_gate(const Appender::Gate& gate) {
  ordinary_.set_gate(gate);
  bulk_.set_gate(gate);
}

std::shared_ptr<Inbox> Client::read(Place place, int64_t offset, Waiter& waiter) {
  return fetcher_.read(std::move(place), offset, waiter);
}

void Client::offsets(Place place, OnOffsets on_done) {
  auto found = std::make_shared<Offsets>();
  const std::string topic = place.topic;
  query(
      topic,
      [found, place = std::move(place)](Admin& admin, int64_t deadline_ns) {
        *found = admin.offsets(place, deadline_ns);
      },
      [found, on_done = std::move(on_done)](const Failure* failure) { on_done(*found, failure); });
}

void Client::trim(Place place, int64_t offset, OnTrimmed on_done) {
  const std::string topic = place.topic;
  query(
      topic,
      [place = std::move(place), offset](Admin& admin, int64_t deadline_ns) {
        admin.trim(place, offset, deadline_ns);
      },
      std::move(on_done));
}

std::optional<std::string> Client::take_forbidden_topic() {
  const std::lock_guard lock(mutex_);
  return std::exchange(forbidden_topic_, std::nullopt);
}

void Client::run() {
  assume_role(ThreadRole::kUpkeep, "kafka");
  for (int64_t tick_ns = 0;;) {
    std::unique_lock lock(mutex_);
    if (is_closed_) break;
    const std::optional<Access> renewal =
        std::exchange(is_renewal_due_, false) ? seeded_ : std::nullopt;
    lock.unlock();

    const bool is_tick = monotonic_ns() >= tick_ns;
    if (is_tick) tick_ns = monotonic_ns() + kTickNs;
    try {
      for (Appender* appender : {&ordinary_, &bulk_}) {
        if (renewal) appender->renew(*renewal);
        call_back(appender->step(is_tick));
      }
      if (renewal) fetcher_.renew(renewal);
      fetcher_.step(is_tick);
      const auto forbidden = is_tick ? fetcher_.forbidden_topic() : std::nullopt;
      if (forbidden) note_trouble(*forbidden, Failure(kNotAllowed));
    } catch (const std::exception& error) {
      report_failure("talking to Kafka", error);
    }
    const bool is_idle = ordinary_.is_idle() && bulk_.is_idle() && fetcher_.is_idle();
    inboxes_->wakeup.sleep(is_idle ? kDozeNs : tick_ns - monotonic_ns());
  }
  fetcher_.renew(std::nullopt);
  call_back(ordinary_.stop());
  call_back(bulk_.stop());
}

void Client::call_back(const std::vector<FailedAppend>& failed) {
  for (const auto& [topic, on_done, failure] : failed) {
    note_trouble(topic, failure);
    on_done(-1, &failure);
  }
}

void Client::note_trouble(const std::string& topic, const Failure& failure) {
  // The others pass by themselves, or are the caller's to judge.
  if (failure.code() != kNotAllowed) return;
  const std::lock_guard lock(mutex_);
  forbidden_topic_ = topic;
}

void Client::query(const std::string& topic, std::function<void(Admin&, int64_t)> ask,
                   std::function<void(const Failure*)> on_done) {
  // It runs from the call, so that in an outage the queue holds only the last seconds' queries.
  const int64_t deadline_ns = monotonic_ns() + kRequestTimeoutMs * kNsPerMs;
  workers_.post([this, topic, deadline_ns, ask = std::move(ask), on_done = std::move(on_done)] {
    std::optional<Failure> failure;
    // A query that a renewal has cancelled is asked again.
    for (bool is_done = false; !is_done;) {
      std::shared_ptr<Admin> admin;
      try {
        failure.reset();
        admin = await_admin(deadline_ns);
        ask(*admin, deadline_ns);
      } catch (const Failure& thrown) {
        failure = thrown;
        note_trouble(topic, thrown);
      } catch (const std::exception& error) {
        failure.emplace(kFailed, error.what());
      }
      is_done = !admin || !failure || failure->code() != kClosed;
    }
    on_done(failure ? &*failure : nullptr);
  });
}

std::shared_ptr<Admin> Client::await_admin(int64_t deadline_ns) {
  std::unique_lock lock(mutex_);
  const auto patience = std::chrono::nanoseconds(deadline_ns - monotonic_ns());
  has_connected_.wait_for(lock, patience, [this] { return is_closed_ || seeded_; });
  if (is_closed_) throw Failure(kClosed, "the connection is closed");
  if (!seeded_) throw Failure(kTimedOut, "no broker answers");
  if (!admin_) admin_ = std::make_shared<Admin>(*seeded_);
  return admin_;
}

void Client::retire_admin() {
  if (!admin_) return;
  admin_->cancel();
  workers_.discard(std::exchange(admin_, nullptr));
}

}  // namespace nearstore::shared::kafka

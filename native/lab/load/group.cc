#include "lab/load/group.h"

#include <algorithm>
#include <ctime>
#include <stdexcept>

#include "lab/load/setup.h"
#include "system/clock.h"

namespace nearstore::load {
namespace {

constexpr size_t kReceiveBufferBytes = 256 * 1024;
constexpr int64_t kTickNs = 100'000'000;
// How long after its end an open loop still sends requests that are overdue.
constexpr int64_t kBacklogGraceNs = 100'000'000;

int64_t thread_cpu_ns() {
  timespec used;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return used.tv_sec * kNsPerSecond + used.tv_nsec;
}

}  // namespace

Group::Group(const Plan& run, const GroupPlan& plan)
    : run_(run),
      plan_(plan),
      workload_(plan.workload, plan.keys, plan.write_percent),
      writer_(run.protocol, plan.key_prefix, plan.value_bytes),
      receive_buffer_(kReceiveBufferBytes) {
  while (clients_.size() < plan.connections) {
    const Address& address = run.addresses[clients_.size() % run.addresses.size()];
    Client& client = clients_.emplace_back(run, address);
    for (const auto& command : plan.setup) {
      run_setup_command(command, run.patience_ns, client.connection);
    }
    poller_.add(client.connection.fd(), &client);
  }
}

Figures Group::run() {
  const int64_t start_cpu_ns = thread_cpu_ns();
  start_ns_ = monotonic_ns();
  end_ns_ = start_ns_ + run_.duration_ns;
  for (Client& client : clients_) {
    fill_pipeline(client);
  }

  for (int64_t now_ns = monotonic_ns(); in_flight_ > 0 || has_more_to_issue(now_ns);
       now_ns = monotonic_ns()) {
    check_server_is_alive(now_ns);
    const double done = workload_.visits_each_key_once()
                            ? static_cast<double>(issued_) / plan_.keys
                            : static_cast<double>(now_ns - start_ns_) / run_.duration_ns;
    progress_.store(std::min(done, 1.0), std::memory_order_relaxed);

    for (const epoll_event& event : poller_.wait_until(next_wake_ns(now_ns))) {
      auto* client = static_cast<Client*>(event.data.ptr);
      if (client == nullptr) continue;
      if (event.events != EPOLLOUT) read_replies(*client);
      fill_pipeline(*client);
    }
    if (open_loop()) issue_due();
  }

  const int64_t stop_ns = monotonic_ns();
  if (workload_.visits_each_key_once()) {
    if (issued_ < plan_.keys) throw std::runtime_error("time ran out before every key was written");
  } else if (open_loop()) {
    // Leaving these out would hide the longest waits of a server that fell behind.
    for (; next_due_ns() < end_ns_; count_issued(), ++figures_.unsent) {
      figures_.latency.record(stop_ns - next_due_ns());
    }
  }
  figures_.elapsed_ns = stop_ns - start_ns_;
  figures_.cpu_ns = thread_cpu_ns() - start_cpu_ns;
  return figures_;
}

int64_t Group::next_due_ns() const {
  return start_ns_ + static_cast<int64_t>(mean_gaps_passed_ * 1e9 / plan_.rate_per_second);
}

void Group::count_issued() {
  ++issued_;
  mean_gaps_passed_ += plan_.has_random_arrivals ? std::exponential_distribution<>()(random_) : 1;
}

bool Group::has_more_to_issue(int64_t now_ns) const {
  return now_ns < end_ns_ && !(workload_.visits_each_key_once() && issued_ == plan_.keys);
}

int64_t Group::next_wake_ns(int64_t now_ns) const {
  // Ticks fall on fixed moments, so that a busy loop seldom has to set its timer.
  int64_t wake_ns = (now_ns / kTickNs + 1) * kTickNs;
  if (!has_more_to_issue(now_ns)) return wake_ns;
  if (open_loop() && in_flight_ < plan_.connections * plan_.pipeline) {
    wake_ns = std::min(wake_ns, next_due_ns());
  }
  return std::min(wake_ns, end_ns_);
}

void Group::check_server_is_alive(int64_t now_ns) const {
  if (in_flight_ > 0 && now_ns - std::min(silent_since_ns_, end_ns_) > run_.patience_ns) {
    throw std::runtime_error("the server left " + std::to_string(in_flight_) +
                             " requests unanswered for " +
                             std::to_string(run_.patience_ns / kNsPerMs) + " ms");
  }
}

void Group::fill_pipeline(Client& client) {
  if (!open_loop()) {
    const int64_t now_ns = monotonic_ns();
    while (client.pending.size() < plan_.pipeline && has_more_to_issue(now_ns)) {
      issue(client, now_ns);
    }
  }
  flush(client);
}

void Group::issue_due() {
  const int64_t now_ns = monotonic_ns();
  if (now_ns > end_ns_ + kBacklogGraceNs) return;
  const uint64_t capacity = plan_.connections * plan_.pipeline;
  while (next_due_ns() <= now_ns && has_more_to_issue(next_due_ns()) && in_flight_ < capacity) {
    Client& client = clients_[next_client_++ % clients_.size()];
    if (client.pending.size() == plan_.pipeline) continue;
    figures_.send_lag.record(monotonic_ns() - next_due_ns());
    issue(client, next_due_ns());
    flush(client);
  }
}

void Group::issue(Client& client, int64_t due_ns) {
  const Operation operation = workload_.next();
  if (operation.action == Action::kRead || operation.action == Action::kReadModifyWrite) {
    writer_.get(operation.key, client.connection);
  } else if (operation.action == Action::kIncrement) {
    writer_.increment(operation.key, client.connection);
  } else {
    writer_.set(operation.key, '0', client.connection);
  }
  client.pending.push_back({operation, due_ns});
  if (in_flight_ == 0) silent_since_ns_ = due_ns;
  ++in_flight_;
  count_issued();
}

void Group::flush(Client& client) {
  const bool is_full = !client.connection.flush();
  if (is_full == client.awaits_writable) return;
  client.awaits_writable = is_full;
  poller_.watch_writable(client.connection.fd(), &client, is_full);
}

void Group::read_replies(Client& client) {
  std::string_view input = client.connection.receive(receive_buffer_);
  const int64_t now_ns = monotonic_ns();
  silent_since_ns_ = now_ns;
  while (const Reply* reply = client.parser.next(input)) {
    complete(client, *reply, now_ns);
  }
}

void Group::complete(Client& client, const Reply& reply, int64_t now_ns) {
  if (client.pending.empty()) {
    throw std::runtime_error("the server sent a reply that nothing asked for " + reply.error);
  }
  const auto [operation, due_ns] = client.pending.front();
  client.pending.pop_front();

  const bool succeeded = tally(operation.action, reply);
  if (succeeded && operation.action == Action::kReadModifyWrite) {
    writer_.set(operation.key, static_cast<char>(reply.first_value_byte + 1), client.connection);
    client.pending.push_back({{Action::kUpdate, operation.key}, due_ns});
    return;
  }
  if (operation.action == Action::kInsert) workload_.insert_answered(operation.key);
  --in_flight_;
  if (succeeded) {
    ++figures_.operations;
    figures_.latency.record(now_ns - due_ns);
  }
}

// Returns false for a refusal, and for a reply that does not fit its request.
bool Group::tally(Action action, const Reply& reply) {
  const bool is_read = action == Action::kRead || action == Action::kReadModifyWrite;
  if (is_read && reply.kind == Reply::Kind::kNil) {
    ++figures_.reads;
    ++figures_.misses;
    return true;
  }
  const bool fits =
      is_read ? reply.kind == Reply::Kind::kValue && reply.value_bytes == plan_.value_bytes
              : reply.kind == Reply::Kind::kStatus;
  if (fits) {
    ++(is_read ? figures_.reads : figures_.writes);
    figures_.value_bytes += plan_.value_bytes;
    return true;
  }
  if (figures_.errors++ == 0) {
    figures_.first_error =
        reply.kind == Reply::Kind::kError ? reply.error : "a reply of the wrong type or length";
  }
  return false;
}

}  // namespace nearstore::load

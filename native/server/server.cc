#include "server/server.h"

#include "server/connection.h"
#include "server/listener.h"
#include "system/failure_reports.h"
#include "system/unix_socket.h"

namespace nearstore::resp {

void Server::check_not_listening() const {
  const std::lock_guard lock(mutex_);
  if (!listeners_.empty()) throw std::runtime_error("the engine is listening already");
}

void Server::authenticate_with(Authenticator authenticator) {
  check_not_listening();
  authenticator_ = std::move(authenticator);
}

void Server::accept_from(Descriptor socket, const Endpoint& endpoint) {
  const std::lock_guard lock(mutex_);
  const auto listener = std::make_shared<Listener>(engine_, *this, std::move(socket), endpoint);
  listener->start();
  for (const auto& [address, each] : listeners_) {
    const std::shared_ptr<Listener> earlier = each.lock();
    if (earlier && &earlier->endpoint() == &endpoint) earlier->retire();
  }
  listeners_[listener.get()] = listener;
}

void Server::listen(const std::string& path, Authenticator authenticator) {
  check_not_listening();
  Descriptor socket = bind_unix_socket(path);
  authenticate_with(std::move(authenticator));
  accept_from(std::move(socket), kRespSocket);
}

void Server::admit(Descriptor client, const Endpoint& endpoint) {
  const std::lock_guard lock(mutex_);
  const auto connection =
      std::make_shared<Connection>(engine_, *this, ++last_id_, std::move(client), endpoint);
  try {
    connection->start();
  } catch (const std::runtime_error& error) {
    // The kernel has no room to watch it, so the client sees its connection closed.
    return report_failure("accepting a Redis connection", error);
  }
  connections_[last_id_] = connection;
  // One that sends nothing still has to be counted, as its tenant's or as anonymous.
  connection->wake();
}

void Server::add_anonymous(uint64_t id) {
  const bool has_passed_limit = anonymous_.add(id);
  trim_anonymous();
  if (!has_passed_limit) return;
  // They go on trimming for as long as the list is borrowing.
  const std::lock_guard lock(mutex_);
  wake_listeners();
}

void Server::wake_listeners() {
  for (const auto& [address, each] : listeners_) {
    if (const TaskRef listener = each.lock()) listener->wake();
  }
}

void Server::trim_anonymous() {
  for (const uint64_t id : anonymous_.trim())
    wake(id);
}

void Server::wake(uint64_t id) {
  const std::lock_guard lock(mutex_);
  const auto found = connections_.find(id);
  if (const TaskRef task = found == connections_.end() ? nullptr : found->second.lock())
    task->wake();
}

void Server::forget(uint64_t id) {
  anonymous_.remove(id);
  const std::lock_guard lock(mutex_);
  connections_.erase(id);
  if (is_empty()) emptied_.notify_all();
}

void Server::forget(const Listener& listener) {
  const std::lock_guard lock(mutex_);
  listeners_.erase(&listener);
  if (is_empty()) emptied_.notify_all();
}

size_t Server::connection_count() const {
  const std::lock_guard lock(mutex_);
  return connections_.size();
}

void Server::drain(int64_t timeout_ns) {
  std::unique_lock lock(mutex_);
  is_draining_ = true;
  wake_listeners();
  for (const auto& [id, each] : connections_) {
    if (const TaskRef task = each.lock()) task->wake();
  }
  emptied_.wait_for(lock, std::chrono::nanoseconds(timeout_ns), [&] { return is_empty(); });
}

}  // namespace nearstore::resp

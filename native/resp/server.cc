#include "resp/server.h"

#include "resp/connection.h"
#include "resp/listener.h"

namespace nearstore::resp {

void Server::listen(const std::string& path, Authenticator authenticator) {
  const std::lock_guard lock(mutex_);
  if (tasks_.contains(kListenerId)) throw std::runtime_error("the engine is listening already");
  const auto listener = std::make_shared<Listener>(engine_, *this, path);
  authenticator_ = std::move(authenticator);
  listener->start();
  tasks_[kListenerId] = listener;
}

void Server::admit(Descriptor client) {
  const std::lock_guard lock(mutex_);
  const auto connection =
      std::make_shared<Connection>(engine_, *this, ++last_id_, std::move(client));
  try {
    connection->start();
  } catch (const std::runtime_error&) {
    // The kernel has no room to watch it, so the client sees its connection closed.
    return;
  }
  tasks_[last_id_] = connection;
  // One that sends nothing still has to be counted, as its tenant's or as a guest.
  connection->wake();
}

void Server::add_guest(uint64_t id) {
  const bool has_passed_limit = guests_.add(id);
  trim_guests();
  // It goes on trimming for as long as the list is borrowing.
  if (has_passed_limit) wake(kListenerId);
}

void Server::trim_guests() {
  for (const uint64_t id : guests_.trim())
    wake(id);
}

void Server::wake(uint64_t id) {
  const std::lock_guard lock(mutex_);
  const auto found = tasks_.find(id);
  if (const TaskRef task = found == tasks_.end() ? nullptr : found->second.lock()) task->wake();
}

void Server::forget(uint64_t id) {
  guests_.remove(id);
  const std::lock_guard lock(mutex_);
  tasks_.erase(id);
  if (tasks_.empty()) emptied_.notify_all();
}

size_t Server::connection_count() const {
  const std::lock_guard lock(mutex_);
  return tasks_.size() - tasks_.count(kListenerId);
}

void Server::drain(int64_t timeout_ns) {
  std::unique_lock lock(mutex_);
  is_draining_ = true;
  for (const auto& [id, each] : tasks_) {
    if (const TaskRef task = each.lock()) task->wake();
  }
  emptied_.wait_for(lock, std::chrono::nanoseconds(timeout_ns), [&] { return tasks_.empty(); });
}

}  // namespace nearstore::resp

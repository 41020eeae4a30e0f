#pragma once

#include <thread>

#include "shared/kafka/admin.h"
#include "shared/kafka/appending/appender.h"
#include "shared/kafka/reading/fetcher.h"

namespace nearstore::shared::kafka {

// Appends to and reads the partitions of any topic. Any thread may call it, and only `close`
// blocks. Each callback comes exactly once, and never from within the call.
class Client {
 public:
  using OnOffsets = std::function<void(Offsets, const Failure*)>;
  using OnTrimmed = std::function<void(const Failure*)>;

  // Nothing is sent before the first `connect`.
  explicit Client(Access access);
  ~Client() { close(); }

  // Starts afresh from these brokers, and so forgets all that librdkafka has cached. Appends keep
  // their order, and readers their places.
  void connect(const std::string& seeds);
  void close();

  // Bulk has connections of its own, and keeps its order only among other bulk.
  void append(Append append, bool is_bulk);
  void set_gate(const Appender::Gate& gate);
  std::shared_ptr<Inbox> read(Place place, int64_t offset, Waiter& waiter);
  void offsets(Place place, OnOffsets on_done);
  void trim(Place place, int64_t offset, OnTrimmed on_done);

  const Access& access() const { return access_; }
  uint64_t disconnection_count() const { return *access_.disconnections; }
  // One for which an ACL has been missing since the last call.
  std::optional<std::string> take_forbidden_topic();

 private:
  void run();
  void call_back(const std::vector<FailedAppend>& failed);
  void note_trouble(const std::string& topic, const Failure& failure);
  void query(const std::string& topic, std::function<void(Admin&, int64_t deadline_ns)> ask,
             std::function<void(const Failure*)> on_done);
  std::shared_ptr<Admin> await_admin(int64_t deadline_ns);
  void retire_admin();

  const Access access_;
  const std::shared_ptr<Inboxes> inboxes_ = std::make_shared<Inboxes>();
  Workers workers_;
  Appender ordinary_;
  Appender bulk_;
  Fetcher fetcher_{inboxes_, workers_};

  std::mutex mutex_;
  std::condition_variable has_connected_;
  // With the seeds of the last `connect`.
  std::optional<Access> seeded_;
  bool is_renewal_due_ = false;
  bool is_closed_ = false;
  std::shared_ptr<Admin> admin_;
  std::optional<std::string> forbidden_topic_;

  std::mutex closing_mutex_;
  std::thread thread_;
};

}  // namespace nearstore::shared::kafka

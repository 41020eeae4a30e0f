#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>

#include "shared/kafka/rdkafka/failure.h"
#include "shared/kafka/rdkafka/record.h"
#include "shared/kafka/rdkafka/wakeup.h"
#include "system/waiter.h"

namespace nearstore::shared::kafka {

// What the inboxes of one client share. It may outlast the client.
struct Inboxes {
  std::atomic<size_t> size_bytes = 0;
  // One has been opened or closed, or has room again.
  std::atomic<bool> have_changed = false;
  Wakeup wakeup;

  void note_change() {
    have_changed = true;
    wakeup.signal();
  }
};

// The records that have been fetched for one reader, and not yet taken. For any thread.
class Inbox {
 public:
  struct Status {
    // These two are true only once every record has been taken.
    bool is_at_end = false;
    bool is_out_of_range = false;
    // Why nothing comes, where Kafka has said so. Fetching goes on.
    std::optional<Failure> trouble;
  };

  Inbox(std::shared_ptr<Inboxes> all, Waiter& waiter)
      : all_(std::move(all)), waiter_(waiter.weak_from_this()) {}

  // For the reader.

  std::optional<Record> take();
  Status status() const;
  void close();

  // For the fetcher.

  // False if it is full, and then until `has_room`.
  bool add(Record record);
  bool has_room();
  bool is_closed() const;
  // Wakes the waiter, unless that knows it all.
  void publish(const Status& status);

 private:
  bool is_low() const;

  const std::shared_ptr<Inboxes> all_;
  const std::weak_ptr<Waiter> waiter_;
  mutable std::mutex mutex_;
  std::deque<Record> records_;
  size_t size_bytes_ = 0;
  bool is_full_ = false;
  bool is_closed_ = false;
  Status status_;
};

}  // namespace nearstore::shared::kafka

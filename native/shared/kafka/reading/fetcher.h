#pragma once

#include <list>
#include <vector>

#include "shared/kafka/rdkafka/workers.h"
#include "shared/kafka/reading/consumer.h"
#include "shared/kafka/reading/inbox.h"

namespace nearstore::shared::kafka {

// One reader's place in its log.
struct Reading {
  Place place;
  // It moves only forwards, and only by what a broker has sent.
  int64_t next_offset;
  std::shared_ptr<Inbox> inbox;
  Inbox::Status status;
  // Either or both may be fetching it.
  Consumer* busy = nullptr;
  Consumer* quiet = nullptr;
  // It has news that its inbox has not been told.
  bool is_informed = false;
  // The broker that sent its last record, unless the topic has gone since.
  std::optional<int32_t> source;
  size_t records_in_tick = 0;
  size_t calm_ticks = 0;
  size_t doubted_resets = 0;
};

// Fills the readers' inboxes. A reading starts on a busy consumer, where it waits behind no long
// poll. While little is written to its log it is on a quiet one, and while its inbox is full on
// none.
class Fetcher {
 public:
  Fetcher(std::shared_ptr<Inboxes> inboxes, Workers& workers)
      : inboxes_(std::move(inboxes)), workers_(workers) {}

  // For any thread. The reader closes the inbox when it has done.
  std::shared_ptr<Inbox> read(Place place, int64_t offset, Waiter& waiter);

  // The rest is for the client's thread.

  // Goes on with new consumers, or without access with none.
  void renew(std::optional<Access> access);
  void step(bool is_tick);
  // Whether no reading is on a busy consumer.
  bool is_idle() const;
  // A topic that Kafka does not let this client read, if there is one.
  std::optional<std::string> forbidden_topic() const;

 private:
  void review_readings();
  void start(Reading& reading, Consumer::Pace pace);
  void drain(Consumer& consumer);
  void take(Reading& reading, Consumer& consumer, const Rdkafka::Message& message);
  void take_error(Reading& reading, int code);
  void take_reset(Reading& reading, int64_t offset);

  const std::shared_ptr<Inboxes> inboxes_;
  Workers& workers_;
  std::mutex mutex_;
  std::list<Reading> opened_;

  std::optional<Access> access_;
  std::list<Reading> readings_;
  // More than one of a pace only while a log has several readers.
  std::list<std::shared_ptr<Consumer>> consumers_;
};

}  // namespace nearstore::shared::kafka

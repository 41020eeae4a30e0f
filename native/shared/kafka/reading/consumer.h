#pragma once

#include "shared/kafka/rdkafka/handle.h"
#include "shared/kafka/rdkafka/record.h"
#include "shared/kafka/rdkafka/wakeup.h"

namespace nearstore::shared::kafka {

struct Reading;

// Fetches partitions through one handle, each for one reading, in no group. librdkafka has one
// fetch in flight to each broker, so a partition that is added waits until that one returns.
class Consumer {
 public:
  enum class Pace {
    // A long poll that the first record ends. It costs little while little is written.
    kQuiet,
    // A short poll in which records gather. Its cost does not grow with their number.
    kBusy,
  };

  Consumer(const Access& access, Pace pace, Wakeup& on_message);
  ~Consumer();

  Pace pace() const { return pace_; }
  bool is_fetching(const Place& place) { return readings_.contains(key_of(place)); }
  void start(const Place& place, int64_t offset, Reading& reading);
  void stop(const Place& place);
  // A record, or a report about a partition. Null if there is none.
  Owned<Rdkafka::Message> next();
  // Null if its partition has been stopped.
  Reading* reading_of(const Rdkafka::Message& message) const;
  // As of the last fetch. Negative before the first.
  int64_t end_of(const Place& place) const;
  void poll() const { handle_.poll(); }

 private:
  using Key = std::pair<Rdkafka::Topic*, int32_t>;

  Key key_of(const Place& place) { return {handle_.topic(place.topic), place.partition}; }

  const Pace pace_;
  Handle handle_;
  const Owned<Rdkafka::Queue> queue_;
  std::map<Key, Reading*> readings_;
};

}  // namespace nearstore::shared::kafka

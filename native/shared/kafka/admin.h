#pragma once

#include <vector>

#include "shared/kafka/rdkafka/handle.h"
#include "shared/kafka/rdkafka/record.h"

namespace nearstore::shared::kafka {

// One broker's view of the cluster, and of one topic.
struct View {
  struct Partition {
    int32_t leader;
    int replicas;
    int in_sync;
  };

  int32_t source = -1;
  // HOST:PORT of those that are up, by id.
  std::map<int32_t, std::string> brokers;
  int topic_error = kNoError;
  std::vector<Partition> partitions;
};

struct NewTopic {
  std::string name;
  int partitions;
  int replicas;
  Properties settings;
};

struct Setting {
  std::string value;
  // Set on the topic itself.
  bool is_own;
};

struct Offsets {
  int64_t first;
  int64_t end;
};

// The requests that neither append nor fetch. For any thread. Each blocks until its deadline on the
// monotonic clock at most, and throws Failure. None creates a topic unasked.
class Admin {
 public:
  enum class Subject { kTopic = 2, kBroker = 4 };

  explicit Admin(const Access& access);

  View view(const std::string& topic, int64_t deadline_ns);
  Offsets offsets(const Place& place, int64_t deadline_ns);
  void trim(const Place& place, int64_t offset, int64_t deadline_ns);
  // A negative `broker` stands for the one that Kafka names as its controller.
  void create(int32_t broker, const NewTopic& topic, bool is_trial, int64_t deadline_ns);
  std::map<std::string, Setting> describe(int32_t broker, Subject subject, const std::string& name,
                                          int64_t deadline_ns);
  // Leaves the topic's other settings.
  void alter(int32_t broker, const std::string& topic, Properties settings, int64_t deadline_ns);
  // Makes every call fail soon, also those in progress.
  void cancel() { is_cancelled_ = true; }

 private:
  int remaining_ms(int64_t deadline_ns, int most_ms) const;
  int64_t offset_at(const Place& place, int64_t position, int64_t deadline_ns);
  template <typename Item>
  Owned<Rdkafka::Event> ask(Rdkafka::AdminCall<Item> call, Item* item, int32_t broker,
                            int64_t deadline_ns, bool is_trial = false);

  Handle handle_;
  std::atomic<bool> is_cancelled_ = false;
};

}  // namespace nearstore::shared::kafka

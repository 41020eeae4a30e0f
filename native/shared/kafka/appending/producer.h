#pragma once

#include <unordered_map>
#include <vector>

#include "shared/kafka/rdkafka/handle.h"
#include "shared/kafka/rdkafka/record.h"
#include "shared/kafka/rdkafka/wakeup.h"

namespace nearstore::shared::kafka {

struct Append {
  // The failure is null if all in-sync replicas have the record.
  using Callback = std::function<void(int64_t offset, const Failure* failure)>;

  Place place;
  Record record;
  int64_t deadline_ns;
  Callback on_done;
};

struct FailedAppend {
  std::string topic;
  Append::Callback on_done;
  Failure failure;
};

// Appends through one handle, which borrows each record's bytes. A success is called back on the
// thread that read the broker's answer, which saves a hop. Failures wait to be taken, since
// librdkafka reports some of them under its own locks.
class Producer {
 public:
  // librdkafka stops sending a record after `lifetime_ms`.
  Producer(const Access& access, ThreadRole role, int lifetime_ms, Wakeup& on_failure);
  ~Producer();

  // Whether this thread is inside such a callback, where it may not call librdkafka.
  static bool is_calling_back();

  void send(Append append);
  // Whether every append has had its callback, or has failed.
  bool is_settled();
  // For how long appends have gone on failing, with no success between them.
  int64_t failing_ns();
  // Gives up on the appends whose deadline is not after this time. They may still land.
  void expire(int64_t time_ns, const Failure& failure);
  std::vector<FailedAppend> take_failures();
  void poll() const { handle_.poll(); }

 private:
  struct Receipt {
    int32_t broker;
    int64_t offset;
  };

  static int on_acknowledgement(Rdkafka::Kafka*, Rdkafka::Message* message, void* opaque);
  void intercept(Rdkafka::Conf* conf);
  void note_receipt(const Rdkafka::Message& message);
  void settle(uintptr_t id, int code, int64_t offset);

  Wakeup& on_failure_;
  // Never held across a call of librdkafka.
  std::mutex mutex_;
  // Until librdkafka lets go of the bytes. One that was given up on has no callback.
  std::unordered_map<uintptr_t, Append> sent_;
  uintptr_t last_id_ = 0;
  std::vector<FailedAppend> failures_;
  // When failures were first and last taken, since the last success.
  std::optional<int64_t> first_failure_ns_;
  int64_t last_failure_ns_ = 0;
  // The last for each partition.
  std::map<std::pair<Rdkafka::Topic*, int32_t>, Receipt> receipts_;
  Handle handle_;
};

}  // namespace nearstore::shared::kafka

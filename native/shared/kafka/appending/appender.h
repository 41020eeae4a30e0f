#pragma once

#include <deque>

#include "shared/kafka/appending/producer.h"
#include "shared/kafka/rdkafka/workers.h"

namespace nearstore::shared::kafka {

// Keeps appends in order while producers come and go, and while a gate holds them back.
class Appender {
 public:
  struct Gate {
    bool is_holding = false;
    // Every append fails with it at once.
    std::optional<Failure> refusal;
  };

  Appender(ThreadRole role, int lifetime_ms, Wakeup& wakeup, Workers& workers)
      : role_(role), lifetime_ms_(lifetime_ms), wakeup_(wakeup), workers_(workers) {}

  // For any thread. False, with the append untouched, once it has stopped.
  bool append(Append& append);
  void set_gate(Gate gate);

  // The rest is for the client's thread, which calls back the failures that it is given.

  // Later appends use a new producer, once the earlier ones have had a moment to finish.
  void renew(const Access& access);
  std::vector<FailedAppend> step(bool is_tick);
  bool is_idle();
  std::vector<FailedAppend> stop();

 private:
  bool can_send() const { return producer_ && !renewal_ns_ && !gate_.is_holding && !gate_.refusal; }
  void begin_renewal();
  void retire_producer(const Failure& failure, std::vector<FailedAppend>& failed);
  void start_producer();
  void fail_held(int64_t time_ns, const Failure& failure);

  const ThreadRole role_;
  const int lifetime_ms_;
  Wakeup& wakeup_;
  Workers& workers_;
  std::optional<Access> access_;

  // Held while a record is handed to the producer, which keeps the order.
  std::mutex mutex_;
  std::shared_ptr<Producer> producer_;
  // When the producer is replaced at the latest.
  std::optional<int64_t> renewal_ns_;
  Gate gate_;
  bool has_stopped_ = false;
  std::deque<Append> held_;
  size_t held_bytes_ = 0;
  std::vector<FailedAppend> failed_;
};

}  // namespace nearstore::shared::kafka

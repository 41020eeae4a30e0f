#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <vector>

#include "lab/load/connection.h"
#include "lab/load/figures.h"
#include "lab/load/plan.h"
#include "lab/load/poller.h"
#include "lab/load/reply_parser.h"
#include "lab/load/request_writer.h"
#include "lab/load/workload.h"

namespace nearstore::load {

// Drives one group's connections from one thread. Failures throw std::runtime_error.
class Group {
 public:
  // Connects and runs the set-up commands. Both plans must outlive the group.
  Group(const Plan& run, const GroupPlan& plan);

  // Returns when the work is done, and no later than the plan's duration plus its patience.
  Figures run();

  // From 0 to 1. Any thread may ask.
  double progress() const { return progress_.load(std::memory_order_relaxed); }

 private:
  struct Pending {
    Operation operation;
    int64_t due_ns;
  };

  struct Client {
    Client(const Plan& run, const Address& address)
        : connection(address, run.patience_ns), parser(run.protocol) {}

    Connection connection;
    ReplyParser parser;
    std::deque<Pending> pending;
    bool awaits_writable = false;
  };

  bool open_loop() const { return plan_.rate_per_second > 0; }
  int64_t next_due_ns() const;
  void count_issued();
  bool has_more_to_issue(int64_t now_ns) const;
  int64_t next_wake_ns(int64_t now_ns) const;
  void check_server_is_alive(int64_t now_ns) const;

  void fill_pipeline(Client& client);
  void issue_due();
  void issue(Client& client, int64_t due_ns);
  void flush(Client& client);

  void read_replies(Client& client);
  void complete(Client& client, const Reply& reply, int64_t now_ns);
  bool tally(Action action, const Reply& reply);

  const Plan& run_;
  const GroupPlan& plan_;
  Workload workload_;
  RequestWriter writer_;
  Poller poller_;
  std::deque<Client> clients_;
  std::vector<char> receive_buffer_;
  Figures figures_;

  int64_t start_ns_ = 0;
  int64_t end_ns_ = 0;
  int64_t silent_since_ns_ = 0;
  uint64_t issued_ = 0;
  double mean_gaps_passed_ = 0;
  std::minstd_rand random_;
  uint64_t in_flight_ = 0;
  size_t next_client_ = 0;
  std::atomic<double> progress_ = 0;
};

}  // namespace nearstore::load

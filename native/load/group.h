#ifndef NEARSTORE_LOAD_GROUP_H_
#define NEARSTORE_LOAD_GROUP_H_

#include <atomic>
#include <cstdint>
#include <deque>
#include <vector>

#include "load/connection.h"
#include "load/figures.h"
#include "load/plan.h"
#include "load/poller.h"
#include "load/reply_parser.h"
#include "load/request_writer.h"
#include "load/workload.h"

namespace nearstore::load {

// Drives one group's connections from one thread. Failures throw std::runtime_error.
class Group {
 public:
  // Connects and runs the set-up commands. Both plans must outlive the group.
  Group(const Plan& run, const GroupPlan& plan);

  // Returns when the work is done, and no later than the plan's duration plus its patience.
  Figures Run();

  // From 0 to 1. Any thread may ask.
  double progress() const { return progress_.load(std::memory_order_relaxed); }

 private:
  struct Pending {
    Operation operation;
    int64_t due_ns;
  };

  struct Client {
    Client(const Plan& run) : connection(run.socket_path, run.patience_ns) {}

    Connection connection;
    ReplyParser parser;
    std::deque<Pending> pending;
    bool awaits_writable = false;
  };

  bool open_loop() const { return plan_.rate_per_second > 0; }
  int64_t NextDueNs() const;
  bool HasMoreToIssue(int64_t now_ns) const;
  int64_t NextWakeNs(int64_t now_ns) const;
  void CheckServerIsAlive(int64_t now_ns) const;

  void FillPipeline(Client& client);
  void IssueDue();
  void Issue(Client& client, int64_t due_ns);
  void Flush(Client& client);

  void ReadReplies(Client& client);
  void Complete(Client& client, const Reply& reply, int64_t now_ns);
  bool Tally(Action action, const Reply& reply);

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
  uint64_t in_flight_ = 0;
  size_t next_client_ = 0;
  std::atomic<double> progress_ = 0;
};

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_GROUP_H_

#pragma once

#include <deque>

#include "server/forwarding/executor/request_runner.h"

namespace nearstore::forwarding {

// Keeps an executor's replies back until the log has all that their requests wrote and saw.
class HeldReplies {
 public:
  explicit HeldReplies(RequestRunner& runner) : runner_(runner) {}

  // After each request that the runner has answered.
  void note_answered();
  // After each slice. False if the term has ended: what was still held is then dropped.
  bool release();
  bool is_empty() const { return holds_.empty(); }

 private:
  struct Hold {
    uint64_t end_position;
    shared::Ticket ticket;
    // The earliest of its requests' commits, if they have any.
    std::optional<RequestRunner::Commit> first_commit;
  };

  void hold_latest();
  void drop_all();

  RequestRunner& runner_;
  std::deque<Hold> holds_;
  std::optional<Hold> last_write_;
  bool has_reads_after_it_ = false;
};

}  // namespace nearstore::forwarding

#pragma once

#include <functional>
#include <mutex>

#include "shared/partition/heads/answer.h"
#include "shared/peers/peers.h"

namespace nearstore::shared::ownership {

// Asks other nodes what they have of a partition, and answers their questions. For any thread.
class Heads final : public FrameHandler {
 public:
  using Respond = std::function<Answer(uint32_t partition, Purpose purpose)>;

  Heads(Peers& peers, Respond respond);

  // The waiter is woken when every node has answered, or has lost its link. The id must be ended.
  uint64_t ask(uint32_t partition, Purpose purpose, const Names& nodes, Waiter& waiter);
  bool is_answered(uint64_t id);
  // The answers so far. Later ones are dropped.
  Answers end(uint64_t id);

  void on_frame(const LinkRef& link, std::string_view frame) override;
  void on_closed(const LinkRef& link) override;

 private:
  struct Question {
    void stop_awaiting(const LinkRef& link);

    std::weak_ptr<Waiter> waiter;
    std::vector<LinkRef> awaited;
    Answers answers;
  };

  Peers& peers_;
  const Respond respond_;
  std::mutex mutex_;
  std::map<uint64_t, Question> questions_;
  uint64_t last_id_ = 0;
};

}  // namespace nearstore::shared::ownership

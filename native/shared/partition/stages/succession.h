#pragma once

#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {

// Finds the node that an owner hands its partition to.
class Succession {
 public:
  Succession(Context& context, Confirmations& confirmations)
      : context_(context), confirmations_(confirmations) {}

  // The first of these nodes that has caught up. Until one has, the task is woken from time to
  // time.
  std::optional<std::string> find_caught_up(const Names& nodes);
  // For a node that stops: the best holder there is, or the empty name. Nothing until it has asked.
  std::optional<std::string> find_best();
  void cancel();

 private:
  std::optional<Answers> ask(const Names& nodes, int64_t pause_ns);

  Context& context_;
  Confirmations& confirmations_;
  Survey survey_{context_};
  // What was confirmed when the last answers came. A node that has as much has caught up.
  std::optional<uint64_t> mark_;
  bool had_follower_ = false;
  bool is_stopping_ = false;
};

}  // namespace nearstore::shared::ownership

#pragma once

#include "server/forwarding/executor/request_runner.h"

namespace nearstore::forwarding {

// The spans of another node's requests that belong to sampled traces. Each lasts from its request's
// arrival until the log lets its reply go.
class OwnerSpans {
 public:
  explicit OwnerSpans(RequestRunner& runner) : runner_(runner) {}

  // For the request that the runner has just answered. Throws WireError.
  void add(const ReceivedRequest& request, const std::string& origin, const Slice& slice);
  void finish_released();

 private:
  struct Draft {
    RequestSpan span;
    uint64_t end_position;
  };

  RequestRunner& runner_;
  std::vector<Draft> drafts_;
};

}  // namespace nearstore::forwarding

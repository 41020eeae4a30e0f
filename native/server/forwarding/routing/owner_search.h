#pragma once

#include "server/forwarding/executor/host.h"
#include "server/forwarding/wire/frames.h"

namespace nearstore::forwarding {

// Chooses whom a channel asks next, until some node accepts it. It goes round the partition's
// candidates, and pauses after each round.
class OwnerSearch {
 public:
  OwnerSearch(Host& host, const Route& route) : host_(host), route_(route) {}

  // Empty until `resume_ns`.
  std::optional<std::string> next(int64_t now_ns);
  int64_t resume_ns() const { return resume_ns_; }
  // How long the node that was chosen last may take to answer.
  int64_t patience_ns() const;
  const std::vector<std::string>& tried() const { return tried_; }

  // It is asked next, unless it has been in this round.
  void prefer(std::string node) { preferred_ = std::move(node); }
  void note_failure(const std::string& node);
  // For a search that has found a node.
  void reset();

 private:
  Host& host_;
  const Route route_;
  std::string preferred_;
  std::vector<std::string> tried_;
  std::vector<std::string> asked_in_round_;
  int rounds_ = 0;
  int64_t resume_ns_ = 0;
};

}  // namespace nearstore::forwarding

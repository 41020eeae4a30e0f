#pragma once

#include <deque>

#include "policy/tiering/harmonia/agent.h"
#include "policy/tiering/harmonia/features.h"
#include "policy/tiering/harmonia/latency_scale.h"

namespace nearstore::harmonia {

// Watches what follows a sample of the migration agent's decisions, and then rewards them.
class DelayedReward {
 public:
  DelayedReward(ObjectTable& objects, Agent& agent) : objects_(objects), agent_(agent) {}

  // For how many requests an object is watched: about as long as it takes to earn its place.
  Tick horizon() const;
  // The entry is as it was before the move. Staying is a move to its own tier.
  void watch(const Entry& entry, TierIndex to, const Situation& situation);
  // After the table has recorded the request.
  void on_request(double latency_ns, const Situation& situation);

 private:
  struct Watch {
    Experience experience;
    ObjectId id;
    TierIndex from;
    uint32_t reads;
    uint32_t writes;
    Tick started_at;
    double elapsed_before_ns;
  };

  void finish(Watch& watch, const Situation& situation);

  ObjectTable& objects_;
  Agent& agent_;
  LatencyScale scale_;
  // The sum of the latencies of all requests.
  double elapsed_ns_ = 0;
  // Both are in the order of their start.
  std::deque<Watch> awaiting_latencies_;
  std::deque<Watch> awaiting_uses_;
  // For moves down, stays and moves up, so that the commonest does not crowd out the others.
  std::array<Tick, 3> next_watch_at_{};
};

}  // namespace nearstore::harmonia

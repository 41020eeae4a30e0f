#pragma once

#include <deque>

#include "policy/tiering/harmonia/delayed_reward.h"

namespace nearstore::harmonia {

// The second agent: looks over stored objects, and queues those that it wants on another tier.
class Migration {
 public:
  Migration(ObjectTable& objects, size_t tier_count, uint64_t seed)
      : objects_(objects), agent_(Role::kMigration, tier_count, seed), reward_(objects, agent_) {}

  Agent& agent() { return agent_; }
  const Agent& agent() const { return agent_; }

  // After the table has recorded the request.
  void on_request(const Request& request, const Situation& situation);
  std::optional<Move> next_move(const Situation& situation, bool is_idle);
  // Of the oldest and a few others, the one whose staying is worth least. Null if it has none.
  Entry* least_valued(TierIndex tier, const Situation& situation);

 private:
  struct Queued {
    Move move;
    TierIndex from;
    Tick queued_at;
  };

  Features observe(const Entry& entry, const Situation& situation) const;
  // Returns whether it was queued.
  bool consider(const Entry* entry, TierIndex usual, const Situation& situation);
  bool look_at_missed(const Situation& situation);
  bool look_for_room(const Situation& situation);
  std::optional<Move> start(const std::deque<Queued>::iterator& queued, const Situation& situation);

  ObjectTable& objects_;
  Agent agent_;
  DelayedReward reward_;
  std::deque<Queued> queue_;
  // The latest objects that were read from a slow tier.
  std::deque<ObjectId> missed_;
  // The object of the last request, if that was a read.
  ObjectId just_read_ = 0;
  // Requests earn them, so that a store without requests comes to rest.
  int looks_left_ = 0;
};

}  // namespace nearstore::harmonia

#pragma once

#include "store/migration/advisor.h"
#include "store/migration/mover.h"

namespace nearstore {

// Keeps every tier within its budget, whatever the policy says, and makes the moves that the policy
// advises. It has no thread of its own.
class Migrator {
 public:
  struct Traffic {
    std::atomic<uint64_t> moves_in = 0;
    std::atomic<uint64_t> moves_out = 0;
    std::atomic<uint64_t> bytes_in = 0;
    std::atomic<uint64_t> bytes_out = 0;
  };

  // The last two are the mover's hooks of those names.
  Migrator(Store& store, std::unique_ptr<TieringPolicy> policy, std::function<void()> pause,
           std::function<void()> check_in);

  // A bounded piece of work. False if there was none. Throws a Refusal if the pool has failed.
  bool step();

  Advisor& advisor() { return advisor_; }
  // Any thread may read it.
  const Traffic& traffic(TierIndex tier) const { return traffic_[tier]; }
  // Whether what cannot move keeps the pool over its budget. For any thread.
  bool is_pool_stuck() const { return is_pool_stuck_; }

 private:
  bool reclaim();
  bool scan_inventory();
  // Moves values off the tier until it is within its budget, or a batch has been begun.
  void relieve(TierIndex tier, bool is_pressed);
  // After the pool has offered all that can leave it.
  void judge_pool();
  bool has_unplaced_writes() const;
  bool send_away(const Located& located);
  void follow_placements();
  void follow_advice(bool is_idle);
  void follow(const Move& move);
  void answer_writers(bool was_wanted, bool has_made_room);
  // Tells the policy where the value really is.
  void correct(ObjectId id);
  void note_move(const Object& object, TierIndex from);

  Store& store_;
  Advisor advisor_;
  Mover mover_;
  std::optional<InventoryScan> inventory_scan_;
  bool needs_inventory_ = true;
  int64_t next_doubt_ns_ = 0;
  // For a tier whose values have nowhere to go.
  std::array<int64_t, kMaxTiers> rests_until_ns_ = {};
  // Since when writers have waited with nothing moving out, or zero.
  int64_t blocked_since_ns_ = 0;
  int64_t last_wanted_ns_ = 0;
  uint64_t used_when_blocked_bytes_ = 0;
  int64_t refuses_until_ns_ = 0;
  uint64_t move_count_ = 0;
  std::atomic<bool> is_pool_stuck_ = false;
  std::array<Traffic, kMaxTiers> traffic_;
};

}  // namespace nearstore

#pragma once

#include "store/migration/locator.h"
#include "store/migration/tier_writer.h"
#include "store/transaction/transaction.h"

namespace nearstore {

// Moves values between tiers. It copies a value with no lock held, makes the copy durable, and only
// then puts it in the key's place, unless the key has been written since. One thread uses it.
class Mover {
 public:
  struct Hooks {
    // Passes some time, while the collector frees a segment or a log is synced.
    std::function<void()> pause;
    // Called often in a long move. It and `pause` may throw to end the mover's use.
    std::function<void()> check_in;
    // Where a value that was to move has ended up.
    std::function<void(const Object& object, TierIndex from)> on_moved;
    std::function<void(ObjectId)> on_abandoned;
  };

  Mover(Store& store, Hooks hooks);

  // False if there is no room there, or the value is gone or damaged. A move to the pool is done at
  // once, and any other by `finish`.
  bool begin(const Located& located, TierIndex to);
  void finish();
  bool is_batch_full() const;
  // What `finish` will take off the tier, at most.
  uint64_t leaving_bytes(TierIndex tier) const { return leaving_bytes_[tier]; }

 private:
  // A key's value, which stays readable whatever happens to the key.
  struct Original {
    uint64_t sequence;
    Snapshot content;
  };
  struct Copied {
    Located located;
    uint64_t sequence;
    Tier* tier;
    Stub stub;
  };

  std::optional<Original> hold(const Located& located);
  bool promote(const Located& located, const Original& original);
  bool copy(const Located& located, const Original& original, Tier& tier);
  bool replace(const Located& located, uint64_t sequence, const Value& value);
  void transact(const std::function<void()>& body);

  Store& store_;
  const Hooks hooks_;
  Transaction transaction_;
  const WaiterRef nobody_;
  std::vector<TierWriter> writers_;
  std::vector<Copied> copied_;
  std::array<uint64_t, kMaxTiers> leaving_bytes_ = {};
};

}  // namespace nearstore

#pragma once

#include <map>

#include "store/index/keyspace.h"
#include "store/log/logs.h"
#include "store/tiers/access_log.h"
#include "store/tiers/cold_value.h"
#include "store/tiers/read_queue.h"
#include "store/tiers/space_waiters.h"

namespace nearstore {

// A store's slower tiers. They are added after recovery, before any request.
class TierSet {
 public:
  bool is_on() const { return !tiers_.empty(); }
  // With the pool.
  TierIndex count() const { return static_cast<TierIndex>(tiers_.size() + 1); }
  Tier& at(TierIndex index) const { return *tiers_.at(index - 1); }
  const std::vector<std::unique_ptr<Tier>>& slower() const { return tiers_; }
  // Null if it is not open.
  Tier* find(uint8_t id) const;
  void add(std::unique_ptr<Tier> tier) { tiers_.push_back(std::move(tier)); }

  // Throws a Refusal if the stub, or the value that it names, is known to be damaged.
  ColdRef open(const Record& stub_record) const;
  // The size and tier of a put's value. Empty if it is too small to move, or damaged.
  std::optional<Object> describe(ObjectId id, const Record& record) const;

  // Each tier and lane has its own, so that none waits behind a slower or a greedier one.
  ReadQueue& reads_of(const Tier& tier, KeyLog lane) {
    return read_queues_[tier.settings.index - 1][static_cast<size_t>(lane)];
  }
  void start_readers();
  void stop_readers();

  // By tier id. Recovery fills it, and opening the tiers takes it.
  std::map<uint8_t, Tier::Contents> recovered;
  AccessLog accesses;
  SpaceWaiters room;

 private:
  std::vector<std::unique_ptr<Tier>> tiers_;
  std::array<std::array<ReadQueue, 2>, kMaxTiers - 1> read_queues_;
};

}  // namespace nearstore

#pragma once

#include "policy/tiering/tracking/object_sampler.h"

namespace nearstore {

struct Heat {
  // One over the smoothed gap between its requests, in requests to all objects.
  float temperature = 0;
  // The clock at its last request. It may wrap.
  uint32_t used_at = 0;
  uint8_t reads_since_write = 0;
};

// Of the objects on one tier.
struct HeatTotals {
  double objects = 0;
  double temperature = 0;
  // Each temperature times its size.
  double weighted = 0;

  void add(double size_bytes, double object_temperature, double sign) {
    objects += sign;
    temperature += sign * object_temperature;
    weighted += sign * object_temperature * size_bytes;
  }
};

// What a fast tier's byte saves by it, in response time over size: the size counts twice.
inline double merit(double temperature, double size_bytes) {
  return temperature / (size_bytes * size_bytes);
}

// How often each object is requested, by Vengerov's equation 1.
class Temperatures {
 public:
  using Entry = ObjectSampler<Heat>::Entry;

  explicit Temperatures(uint64_t seed) : objects_(seed) {}

  Entry* find(ObjectId id) { return objects_.find(id); }
  Entry& locate(const Object& object);
  Entry& record(const Request& request);
  void forget(ObjectId id);
  // It stays known, but counts on no tier until it is located again.
  void withdraw(Entry& entry);

  // What its temperature would be after a request now.
  float if_requested(const Entry* entry) const;
  const HeatTotals& totals(TierIndex tier) const { return totals_.at(tier); }
  // Some objects of the tier, the least in merit first. Valid until the next call.
  std::span<Entry* const> sample(TierIndex tier, int count);

 private:
  void set_temperature(Entry& entry, float temperature);
  void cool(Entry& entry);

  ObjectSampler<Heat> objects_;
  std::array<HeatTotals, kMaxTiers> totals_;
  std::vector<Entry*> sample_;
  uint32_t clock_ = 0;
};

}  // namespace nearstore

#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

namespace nearstore::gc_model {

// The standard distributions differ between libraries, and a seed must replay anywhere.
class Random {
 public:
  explicit Random(uint64_t seed) : bits_(seed) {}

  double uniform() { return (bits_() >> 11) * 0x1p-53; }
  uint32_t below(uint64_t limit) { return static_cast<uint32_t>(uniform() * limit); }
  double exponential(double mean) { return -mean * std::log(1 - uniform()); }
  double normal() {
    const double radius = std::sqrt(exponential(2));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace nearstore::gc_model

#pragma once

#include <cstdint>
#include <initializer_list>

namespace nearstore::power_loss {

constexpr uint64_t scramble(uint64_t number) {
  number = (number ^ number >> 32) * 0xd6e8feb86659fd93;
  number = (number ^ number >> 32) * 0xd6e8feb86659fd93;
  return number ^ number >> 32;
}

// The standard's distributions differ between libraries, and a seed must replay anywhere.
class Dice {
 public:
  explicit Dice(uint64_t seed) : state_(scramble(seed)) {}

  uint64_t roll() { return scramble(state_ += 0x9e3779b97f4a7c15); }
  uint64_t below(uint64_t bound) { return roll() % bound; }
  bool one_in(uint64_t count) { return below(count) == 0; }
  template <typename Choice>
  Choice pick(std::initializer_list<Choice> choices) {
    return choices.begin()[below(choices.size())];
  }

 private:
  uint64_t state_;
};

}  // namespace nearstore::power_loss

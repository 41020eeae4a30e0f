#pragma once

#include <functional>
#include <string>
#include <vector>

namespace nearstore::power_loss {

// What a power loss does to the writes that are not yet persisted.
struct Loss {
  uint64_t seed;
  // Each unit goes back to some earlier time of its own, or stays as it is.
  uint64_t unit_bytes;
  // The chance that a unit goes back, out of 256, for a write at this offset.
  std::function<uint64_t(uint64_t)> chance_at;
};

// A device's bytes, with every write that a power loss could still undo. Any change can be rolled
// back, so a crash is examined in place, at the cost of what it touches.
class VolatileBytes {
 public:
  struct Change {
    uint64_t offset;
    uint64_t size_bytes;
    // Where the bytes that it replaced are kept.
    uint64_t past_at;
    uint64_t number;
  };
  struct Mark {
    size_t change_count;
    std::vector<Change> unpersisted;
    uint64_t fingerprint;
  };

  explicit VolatileBytes(uint64_t size_bytes) : bytes_(size_bytes, '\0') {}

  char* data() { return bytes_.data(); }
  uint64_t size_bytes() const { return bytes_.size(); }
  // Equal for equal bytes.
  uint64_t fingerprint() const { return fingerprint_; }

  void write(uint64_t offset, std::string_view bytes);
  void persist(uint64_t offset, uint64_t size_bytes);
  // False if that changed nothing.
  bool lose_power(const Loss& loss);

  Mark mark() const { return {changes_.size(), unpersisted_, fingerprint_}; }
  void roll_back(const Mark& mark);

 private:
  void change(uint64_t offset, std::string_view bytes);
  uint64_t fingerprint_of(uint64_t offset, uint64_t size_bytes) const;

  std::string bytes_;
  std::string past_;
  std::vector<Change> changes_;
  std::vector<Change> unpersisted_;
  uint64_t fingerprint_ = 0;
};

}  // namespace nearstore::power_loss

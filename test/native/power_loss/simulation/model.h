#pragma once

#include <map>
#include <optional>

#include "power_loss/simulation/keys.h"

namespace nearstore::power_loss {

// Not a std::exception, so nothing in the store catches it.
struct Violation {
  std::string what;
};

// Stands for a key's value.
struct Stored {
  static Stored of(std::string_view bytes, int64_t deadline_ms = 0, uint64_t version = 0);

  uint64_t size_bytes = 0;
  uint32_t crc = 0;
  int64_t deadline_ms = 0;
  // Zero until its transaction has returned.
  uint64_t version = 0;
};
using KeyState = std::optional<Stored>;

// All that a store holds, keys that have expired included.
struct Image {
  std::array<KeyState, kKeyCount> keys;
  // By the replica's note of its progress, if it has one.
  std::optional<int64_t> log_clock_ms;
};

// What a store may hold after a crash: the settled keys, then some of the recent transactions, in
// order, each one whole, and each with those that it read from.
class Model {
 public:
  enum class Stage : uint8_t { kBegun, kCommitted, kAcknowledged };
  struct Event {
    std::map<KeyId, KeyState> writes;
    std::vector<size_t> causes;
    Stage stage = Stage::kBegun;
  };

  // The next two are for the event that was begun last.
  void begin() { recent.emplace_back(); }
  // Empty also if the key has expired.
  KeyState read(KeyId key);
  void write(KeyId key, const KeyState& state) { recent.back().writes[key] = state; }

  // Throws a Violation unless the image is allowed, and has every event that reached this stage.
  // Returns whether it lacks one that was committed.
  bool check(const Image& found, Stage required) const;
  // The image is durable, and all that there is.
  void settle(const Image& image);
  // Throws a Violation unless the version is above every one that has been seen.
  void check_unused(uint64_t version) const;

  std::vector<Event> recent;
  int64_t log_clock_ms = 1;
  uint64_t highest_version = 0;

 private:
  bool shows(const Image& found, KeyId key, const KeyState& expected) const;
  bool drop_unseen(const Image& found, std::vector<bool>& is_kept) const;
  std::string recount(const Image& found, const std::vector<bool>& is_kept) const;

  Image settled_;
};

}  // namespace nearstore::power_loss

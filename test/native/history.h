#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace nearstore {

// Stands for a value.
struct Digest {
  bool operator==(const Digest&) const = default;
  bool has_expired(int64_t now_ms) const { return deadline_ms != 0 && deadline_ms <= now_ms; }

  uint64_t size_bytes = 0;
  uint32_t crc = 0;
  int64_t deadline_ms = 0;
};

using Contents = std::map<std::string, Digest>;
using KeyStates = std::map<std::string, std::optional<Digest>>;

// One transaction: what it saw, whether it then flushed, and what it then wrote.
struct Event {
  int64_t time_ms = 0;
  KeyStates reads;
  bool flushes = false;
  KeyStates writes;
  bool has_committed = false;
  bool is_acknowledged = false;
};

// What a store may hold after a crash: the settled contents, then some of the recent events, in
// order, each one whole, and each with what it read.
struct History {
  enum class Kept { kCommitted, kAcknowledged };

  bool allows(const Contents& found, Kept kept, int64_t now_ms) const {
    uint32_t required = 0;
    for (size_t at = 0; at < recent.size(); ++at) {
      const Event& event = recent[at];
      if (kept == Kept::kCommitted ? event.has_committed : event.is_acknowledged) {
        required |= 1U << at;
      }
    }
    for (uint32_t chosen = 0; chosen < 1U << recent.size(); ++chosen) {
      if ((chosen & required) == required && replay(chosen, now_ms) == found) return true;
    }
    return false;
  }

  // Empty if one of the chosen events could not have read what it did.
  std::optional<Contents> replay(uint32_t chosen, int64_t now_ms) const {
    Contents contents = settled;
    for (size_t at = 0; at < recent.size(); ++at) {
      if ((chosen >> at & 1) != 0 && !apply(recent[at], contents)) return std::nullopt;
    }
    expire(contents, now_ms);
    return contents;
  }

  Contents settled;
  std::vector<Event> recent;

 private:
  static void expire(Contents& contents, int64_t now_ms) {
    std::erase_if(contents, [&](const auto& each) { return each.second.has_expired(now_ms); });
  }

  static bool apply(const Event& event, Contents& contents) {
    expire(contents, event.time_ms);
    for (const auto& [key, seen] : event.reads) {
      const auto found = contents.find(key);
      if (found == contents.end() ? seen.has_value() : seen != found->second) return false;
    }
    if (event.flushes) contents.clear();
    for (const auto& [key, written] : event.writes) {
      contents.erase(key);
      if (written) contents.emplace(key, *written);
    }
    return true;
  }
};

}  // namespace nearstore
